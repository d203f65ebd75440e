"""One line, with no secret in it, from the pages of text that obstore raises."""

import html
import re
from collections.abc import Mapping

from obstore.exceptions import PermissionDeniedError, UnauthenticatedError

from app.registry.store.aws import unread_profile
from app.registry.store.errors import MisconfiguredStoreError, StoreUnavailableError

_SECRETS = re.compile("AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|(SESSION_)?TOKEN|SSE_CUSTOMER_KEY.*)")
_KEYS = "Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN"
_POLICY = "Check the keys, and let them list, get, put and delete under {location}"
_REMEDIES = {
    "NoSuchBucket|InvalidBucketName": "Create the bucket of {location}, or correct IBR_STORE_URL",
    "InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|Missing (AccessKeyId|Secret)": _KEYS,
    "/latest/(api/token|meta-data)": f"No keys are set, and the machine has no role. {_KEYS}",
    "AuthorizationHeaderMalformed|PermanentRedirect|configured region": (
        "Set AWS_REGION to the bucket's region"
    ),
    "RequestTimeTooSkewed": "Set this machine's clock",
    "AccessDenied": _POLICY,
    "InvalidCertificate": "Name the certificate's authority in SSL_CERT_FILE, or correct the host",
    "InvalidContentType": "The endpoint does not speak TLS: correct AWS_ENDPOINT_URL",
    "failed to parse": "Correct the AWS_* variable that has this value",
}
# The first line says only that a request could not be sent; why is deep in the debug text.
_NETWORK = re.compile(
    r'(?:message|error): "([^"]+)"|(InvalidCertificate\(\s*\w+|InvalidContentType|TimedOut)'
)


def explain(error: Exception, location: str, variables: Mapping[str, str]) -> StoreUnavailableError:
    cause = re.sub(r"://[^/\s]*@", "://", _cause(str(error)))
    remedy = next((each for sign, each in _REMEDIES.items() if re.search(sign, cause)), None)
    if isinstance(error, PermissionDeniedError | UnauthenticatedError):
        remedy = remedy or _POLICY
    for name, value in variables.items():
        if value and _SECRETS.fullmatch(name):
            cause = re.sub(rf"(?<![\w/-]){re.escape(value)}(?![\w-])", "***", cause)
    if remedy is None:
        return StoreUnavailableError(cause)
    advice = remedy.format(location=location), unread_profile(variables)
    return MisconfiguredStoreError(". ".join(filter(None, [cause, *advice])))


def _cause(text: str) -> str:
    summary, _, debug = text.partition("Debug source:")
    # Only these two fields: the rest of S3's answer can hold the key's id and a signature.
    if fields := re.findall(r"<(?:Code|Message)>([^<]+)</", summary):
        return html.unescape(" ".join(": ".join(fields[:2]).split())).rstrip(".")
    line = summary.partition("\n")[0].partition("<")[0].rstrip(".: ")
    if (reasons := _NETWORK.findall(debug)) and (reason := "".join(reasons[-1])) not in line:
        return f"{line}: {re.sub(r'[(]', ':', ' '.join(reason.split()))}"
    return line
