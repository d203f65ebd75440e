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

prepare_container() {
    root=$(buildah mount "$(buildah from localhost/ibr)")
    check=$(buildah inspect --type image --format '{{index .Docker.Config.Healthcheck.Test 1}}' ibr)
    read -ra variables <<<"$(buildah inspect --type image \
        --format '{{range .Docker.Config.Env}}{{.}} {{end}}' ibr)"
    image=(chroot --userspec=10001:10001 "$root" env -i "${variables[@]}")
    key=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
    mkdir -p "$root/dev/shm"
}

# As process 1 and the image's user, on a network that has loopback alone. The root is read-only,
# as under deploy/kubernetes: only /data and /dev/shm can be written.
start() {
    unshare --net --pid --mount --kill-child sh -ec '
        root=$1
        shift
        ip link set lo up
        mount --bind "$root" "$root"
        mount --bind "$root/data" "$root/data"
        mount -t proc proc "$root/proc"
        mount -t tmpfs shm "$root/dev/shm"
        mount -o remount,bind,ro "$root"
        exec "$@"' sh "$root" "${image[@]}" IBR_API_KEYS="$key" ibr "$@" &
    namespaces=$!
    sleep 1
    service=$(pgrep --parent "$namespaces") || fail "ibr $1 did not start."
    inside=(nsenter --target "$service" --net --pid --mount)

    deadline=$((SECONDS + 120))
    until in_container sh -c "$check" 2>/dev/null; do
        [ "$SECONDS" -lt "$deadline" ] || fail "The health check of ibr $1 never passed."
        sleep 1
    done
}

stop() {
    kill "$service"
    wait "$namespaces" || fail "The process ended with status $? on SIGTERM."
    namespaces=
}

in_container() {
    "${inside[@]}" "${image[@]}" "$@"
}

post() {
    "${inside[@]}" curl --silent --show-error --fail --noproxy '*' \
        --header "Authorization: Bearer $key" --data-binary @- \
        "127.0.0.1:8000/v1/models/homes/$1" "${@:2}"
}

try_service() {
    start serve --host 0.0.0.0
    ! in_container touch /tmp/file 2>/dev/null || fail "The root is not read-only."
    # Without the loop, the default model would work all the same, only slower.
    in_container python -c 'from ibr_core.auto.kernel.fused.loops import can_compile
raise SystemExit(not can_compile())' || fail "llvmlite cannot compile the default model's loop."

    in_container ibr example >"$work/homes.csv"
    # A gzipped body waits on disk, and Parquet is read by a child process.
    gzip <"$work/homes.csv" |
        post 'versions?target=price&wait=120' --header 'Content-Encoding: gzip' >"$work/version"
    grep -q '"status":"ready"' "$work/version" || fail "The fit is not ready: $(cat "$work/version")"
    post predict <"$work/homes.csv" >/dev/null
    in_container python -c 'import polars, sys
polars.read_csv(sys.stdin.buffer.read()).write_parquet(sys.stdout.buffer)' <"$work/homes.csv" |
        post predict >/dev/null
    stop
}

try_worker() {
    start worker
    kill -STOP "$service"
    sleep 1
    in_container sh -c 'touch --no-create --date "1 minute ago" "$IBR_PULSE_FILE"'
    ! in_container sh -c "$check" || fail "A frozen worker passes its health check."
    kill -CONT "$service"
    # It is ready once it has a folder.
    until compgen -G "$root/data/workers/*" >/dev/null; do
        [ "$SECONDS" -lt "$deadline" ] || fail "The worker never became ready."
        sleep 1
    done
    stop
}

build_base
build_image
prepare_container
try_service
try_worker
echo "The image builds and, on a read-only root, passes its health checks, compiles its loop," \
    "trains, predicts, and stops cleanly."
