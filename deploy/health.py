"""The container's health check: exit with 0 if the dashboard on PORT answers."""

import os
import sys
from http.client import HTTPConnection

base = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "").strip("/")
connection = HTTPConnection("127.0.0.1", int(os.environ["PORT"]), timeout=8)
try:
    connection.request("GET", f"/{base}/_stcore/health" if base else "/_stcore/health")
    # The status alone says little: an unknown path gets the front page, with 200.
    sys.exit(connection.getresponse().read() != b"ok")
except OSError as error:
    sys.exit(f"The dashboard does not answer: {error}")
