"""No cluster runs the manifests, so they are held to Kubernetes' schemas and to the service."""

import copy
import re
from pathlib import Path

import kubernetes_validate
import pytest
import typer
import yaml

from app.cli import cli
from app.cli.server import DRAIN_SECONDS
from app.memory import cgroups, shares
from app.settings import Settings
from tests.deploy.manifests import FILES, KUSTOMIZATION, OBJECTS, container, of_kind, pod, variables
from tests.support.service import ROOT

PAGE = (ROOT / "docs" / "kubernetes.md").read_text()
DOCKERFILE = (ROOT / "Dockerfile").read_text()
each_component = pytest.mark.parametrize("component", ["api", "worker"])


def settings(component):
    named = {name.removeprefix("IBR_").lower(): text for name, text in variables(component).items()}
    return Settings(**named)


def parameters(component):
    name, *flags = container(component)["args"]
    return typer.main.get_command(cli).commands[name].make_context(name, flags).params


def selected(labels):
    templates = {name: each["spec"]["template"] for name, each in of_kind("Deployment").items()}
    return [
        name
        for name, template in templates.items()
        if labels.items() <= template["metadata"]["labels"].items()
    ]


@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_every_object_fits_its_schema(version):
    for each in OBJECTS:
        assert kubernetes_validate.validate(each, version, strict=True) == version


def test_the_schemas_catch_a_misspelt_field():
    wrong = copy.deepcopy(of_kind("Deployment")["ibr-api"])
    wrong["spec"]["template"]["spec"]["containers"][0]["livenesProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError, match="livenesProbe"):
        kubernetes_validate.validate(wrong, "1.37", strict=True)


def test_the_kustomization_lists_every_file():
    assert KUSTOMIZATION["resources"] == [path.name for path in FILES]


def test_each_selector_finds_its_own_pods_alone():
    for kind in ("Deployment", "PodDisruptionBudget"):
        assert set(of_kind(kind)) == {"ibr-api", "ibr-worker"}
        for name, each in of_kind(kind).items():
            assert selected(each["spec"]["selector"]["matchLabels"]) == [name]
    assert selected(of_kind("Service")["ibr"]["spec"]["selector"]) == ["ibr-api"]


@each_component
def test_the_settings_and_arguments_exist(component):
    known = {f"IBR_{name.upper()}" for name in Settings.model_fields}
    assert {*variables(component), *re.findall(r"\bIBR_\w+", PAGE)} <= known
    assert settings(component).data_dir == Path("/data")
    assert parameters(component).get("no_worker", True)


@each_component
def test_the_page_makes_every_secret(component):
    named = [each["secretRef"]["name"] for each in container(component)["envFrom"][1:]]
    named += [each["secret"]["secretName"] for each in pod(component)["volumes"][1:]]
    assert named
    assert set(named) <= set(re.findall(r"create secret generic (\S+)", PAGE))


def test_the_service_and_the_probes_reach_the_port_and_routes_of_the_api(local_service):
    api = container("api")
    ports = {each["name"]: each["containerPort"] for each in api["ports"]}
    (offered,) = of_kind("Service")["ibr"]["spec"]["ports"]
    assert ports[offered["targetPort"]] == parameters("api")["port"]
    assert parameters("api")["host"] == "0.0.0.0"
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        asked = api[probe]["httpGet"]
        assert asked["port"] == offered["targetPort"]
        assert local_service.client.get(asked["path"]).json() == {"status": "ok"}


@each_component
def test_it_is_the_images_user_and_writes_to_a_volume_alone(component):
    rights, own = pod(component)["securityContext"], container(component)
    assert rights["runAsNonRoot"]
    assert f"\nUSER {rights['runAsUser']}:{rights['runAsGroup']}\n" in DOCKERFILE
    assert own["securityContext"]["readOnlyRootFilesystem"]
    volumes = {each["name"]: each for each in pod(component)["volumes"]}
    mounts = {Path(each["mountPath"]): volumes[each["name"]] for each in own["volumeMounts"]}
    given = settings(component)
    assert "emptyDir" in mounts[given.data_dir]
    if component == "worker":
        assert "emptyDir" in mounts[given.pulse_file.parent]
    else:
        files = mounts[given.keys_file.parent]["secret"]["items"]
        assert given.keys_file.name in [each["path"] for each in files]


def test_the_api_has_time_to_stop():
    needed = settings("api").stop_delay + DRAIN_SECONDS
    assert DRAIN_SECONDS < needed < pod("api")["terminationGracePeriodSeconds"]


def test_a_worker_has_room_for_every_fit_that_the_api_admits(monkeypatch):
    limit = container("worker")["resources"]["limits"]["memory"]
    monkeypatch.setattr(cgroups, "container_limit", lambda: int(limit.removesuffix("Mi")) << 20)
    memory = shares.fit_memory(settings("worker"), beside_api=False)
    assert memory.planned == settings("api").fit_memory


def test_a_worker_is_probed_alike_everywhere():
    worker = container("worker")
    assert worker["startupProbe"]["exec"] == worker["livenessProbe"]["exec"]
    assert worker["livenessProbe"]["exec"]["command"][-1] in DOCKERFILE
    # Compose keeps the image's check and its file, which is not on the volume that workers share.
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["worker"]
    assert "healthcheck" not in compose
    assert "IBR_PULSE_FILE" not in compose["environment"]
