#!/usr/bin/env bash
# Builds the Dockerfile at HEAD and tries the image, with no container engine and no image registry.
# As root on Debian 12: apt-get install buildah debootstrap curl iproute2
#
#   DEBIAN_MIRROR  where debootstrap finds the base system, if not at its default
#   BASE_FILES     a folder to copy over the base system: certificates or settings that pip needs
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
    echo "Error: $1" >&2
    exit 1
}

[ "$(id -u)" -eq 0 ] || fail "debootstrap and chroot need root."
for program in buildah debootstrap curl ip; do
    command -v "$program" >/dev/null ||
        fail "$program is missing: apt-get install buildah debootstrap curl iproute2"
done

work=$(mktemp -d)
namespaces=
clean_up() {
    [ -z "$namespaces" ] || kill -KILL "$namespaces" 2>/dev/null || true
    rm -rf --one-file-system "$work"
}
trap clean_up EXIT

buildah() {
    BUILDAH_ISOLATION=chroot command buildah \
        --storage-driver vfs --root "$work/images" --runroot "$work/run" "$@"
}

build_base() {
    debootstrap --variant=minbase --include=python3,python3-venv,python-is-python3,ca-certificates \
        bookworm "$work/base" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
    [ -z "${BASE_FILES:-}" ] || cp -RL "$BASE_FILES/." "$work/base"
    base=$(buildah from scratch)
    buildah add "$base" "$work/base" /
    buildah config --env PATH=/usr/sbin:/usr/bin "$base"
    buildah commit --rm "$base" base
}

build_image() {
    git archive --prefix=source/ HEAD | tar -x -C "$work"
    # The OCI format has no health check.
    buildah build --format docker --build-arg BASE_IMAGE=localhost/base --tag ibr "$work/source"
}

# As process 1 and the image's user, on a network that has loopback alone. joblib warns there, as
# the chroot lacks /dev/shm.
try_image() {
    root=$(buildah mount "$(buildah from localhost/ibr)")
    check=$(buildah inspect --type image --format '{{index .Docker.Config.Healthcheck.Test 1}}' ibr)
    key=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
    image=(chroot --userspec=10001:10001 "$root" env -i PATH=/opt/ibr/bin:/usr/bin IBR_DATA_DIR=/data)
    unshare --net --pid --kill-child --mount-proc="$root/proc" \
        sh -c 'ip link set lo up; exec "$@"' sh \
        "${image[@]}" IBR_API_KEYS="$key" ibr serve --host 0.0.0.0 &
    namespaces=$!
    sleep 1
    service=$(pgrep --parent "$namespaces") || fail "The service did not start."
    inside=(nsenter --target "$service" --net --pid --mount)

    deadline=$((SECONDS + 120))
    until "${inside[@]}" "${image[@]}" sh -c "$check" 2>/dev/null; do
        [ "$SECONDS" -lt "$deadline" ] || fail "The health check never passed."
        sleep 1
    done
    for route in 'versions?target=price&wait=120' predict; do
        "${inside[@]}" "${image[@]}" ibr example |
            "${inside[@]}" curl --silent --show-error --fail --noproxy '*' --output /dev/null \
                --header "Authorization: Bearer $key" --data-binary @- \
                "127.0.0.1:8000/v1/models/homes/$route"
    done
    kill "$service"
    wait "$namespaces" || fail "The service ended with status $? on SIGTERM."
    namespaces=
}

build_base
build_image
try_image
echo "The image builds, passes its health check, trains, predicts, and stops cleanly."
