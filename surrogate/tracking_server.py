"""The MLflow server that the environment names, and whether it is worth asking."""

import http.client
import os
import ssl
import urllib.error
import urllib.request

_PATIENCE_S = 2.0


def server_uri() -> str | None:
    """Its address, if there is one."""
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def is_down(uri: str) -> bool:
    """A quick look. MLflow's client takes seconds to import, and longer to give up."""
    scheme, _, rest = uri.partition("://")
    if scheme not in ("http", "https"):
        return False
    host, slash, path = rest.rstrip("/").partition("/")
    health = f"{scheme}://{host.rpartition('@')[2]}{slash}{path}/health"
    try:
        urllib.request.urlopen(health, timeout=_PATIENCE_S).close()
    except urllib.error.HTTPError as error:
        error.close()
        return error.code >= 500
    except (OSError, ValueError, http.client.HTTPException) as error:
        # Passwords and certificates are for MLflow's client, which has the settings for them.
        return not isinstance(getattr(error, "reason", None), ssl.SSLError)
    return False
