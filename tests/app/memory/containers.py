"""Folders that stand for the root of a container, with the files of its control groups."""

V1_MOUNT = "36 32 0:33 {} /sys/fs/cgroup/memory ro,nosuid master:9 - cgroup cgroup rw,memory"
V2_MOUNT = "42 32 0:39 {} /sys/fs/cgroup ro,nosuid - cgroup2 cgroup2 rw,nsdelegate"


def write_root(root, groups, mounts, limits):
    files = {f"sys/fs/cgroup/{name}": value for name, value in limits.items()}
    files["proc/self/cgroup"] = "\n".join(groups)
    files["proc/self/mountinfo"] = "\n".join(["20 1 0:5 / / rw - overlay overlay rw", *mounts])
    for name, value in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{value}\n")
    return root
