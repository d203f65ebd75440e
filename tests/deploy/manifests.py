"""The objects in deploy/kubernetes, as their files have them."""

import yaml

from tests.support.service import ROOT

FOLDER = ROOT / "deploy" / "kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
FILES = sorted(path for path in FOLDER.iterdir() if path.name != "kustomization.yaml")
OBJECTS = [each for path in FILES for each in yaml.safe_load_all(path.read_text())]


def of_kind(kind):
    return {each["metadata"]["name"]: each for each in OBJECTS if each["kind"] == kind}


def pod(component):
    return of_kind("Deployment")[f"ibr-{component}"]["spec"]["template"]["spec"]


def container(component):
    (only,) = pod(component)["containers"]
    return only


def variables(component):
    """All but those from a secret."""
    maps = {each["name"]: each["literals"] for each in KUSTOMIZATION["configMapGenerator"]}
    sources = (each.get("configMapRef") for each in container(component)["envFrom"])
    shared = dict(line.split("=", 1) for each in sources if each for line in maps[each["name"]])
    return shared | {each["name"]: each["value"] for each in container(component)["env"]}
