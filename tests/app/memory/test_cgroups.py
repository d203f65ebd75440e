import pytest

from app.memory.cgroups import read_limit
from tests.app.memory.containers import V1_MOUNT, V2_MOUNT, write_root

V1, V2 = V1_MOUNT.format("/"), V2_MOUNT.format("/")
V1_FILE, V1_NONE = "memory/memory.limit_in_bytes", 9223372036854771712

CASES = {
    "v2, in a container": (["0::/"], [V2], {"memory.max": 500}, 500),
    "v2, without a limit": (["0::/"], [V2], {"memory.max": "max"}, None),
    "v2, without the controller": (["0::/a"], [V2], {}, None),
    "v2, a pod's limit": (
        ["0::/pod/own"],
        [V2],
        {"pod/own/memory.max": "max", "pod/memory.max": 700, "other/memory.max": 1},
        700,
    ),
    "v2, the least on the way up": (
        ["0::/a:b/own"],
        [V2],
        {"a:b/own/memory.max": 900, "a:b/memory.max": 800, "memory.max": 1000},
        800,
    ),
    "v2, a group outside the mount": (["0::/../other"], [V2], {"memory.max": 500}, None),
    "v1, in a container": (
        ["5:cpu,cpuacct:/x", "4:memory:/docker/abc"],
        [V1_MOUNT.format("/docker/abc")],
        {V1_FILE: 600},
        600,
    ),
    "v1, without a limit": (["4:memory:/"], [V1], {V1_FILE: V1_NONE}, None),
    "v1, beside an empty v2": (
        ["4:memory:/unit", "0::/"],
        [V2, V1],
        {V1_FILE: V1_NONE, "memory/unit/memory.limit_in_bytes": 300},
        300,
    ),
    "v1, another group's mount": (["4:memory:/a"], [V1_MOUNT.format("/b")], {V1_FILE: 1}, None),
    "files of another form": (["?"], ["? - ?", V1, V2], {"memory.max": "?"}, None),
}


@pytest.mark.parametrize(("groups", "mounts", "limits", "limit"), CASES.values(), ids=CASES)
def test_the_limit_is_found(tmp_path, groups, mounts, limits, limit):
    assert read_limit(write_root(tmp_path, groups, mounts, limits)) == limit


def test_a_system_without_control_groups_has_none(tmp_path):
    assert read_limit(tmp_path) is None
