"""The dashboard: `streamlit run app.py`."""

import os
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.store.database import sweep_hourly
from hybridnet.ui import chart, offline, shell, uploads, visitor
from hybridnet.ui.city import city_map
from hybridnet.ui.ideal import first_screen


def main() -> None:
    shell.run()


offline.forbid_address_lookups()
sweep_hourly()
if (folder := os.environ.get(PROJECTS_VARIABLE)) and any(Path(folder).glob("[!.]*")):
    # Other hosts are spared these imports until someone opens the page.
    from hybridnet.ui.city.redesign.steps import open_ahead

    open_ahead()
routes = [*shell.ROUTES, *chart.ROUTES, *first_screen.ROUTES, city_map.ROUTE]
middleware = [Middleware(visitor.GiveKey), Middleware(uploads.UploadsToDisk)]
# A callable entry point, so that a deep link to a server that has just started runs it too.
app = st.App(main, routes=routes, middleware=middleware, on_script_error=shell.apologise)
