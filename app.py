"""The dashboard: `streamlit run app.py`."""

import os
from pathlib import Path

import streamlit as st

from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.ui import chart, offline, shell
from hybridnet.ui.city import city_map
from hybridnet.ui.ideal import first_screen


def main() -> None:
    shell.run()


offline.forbid_address_lookups()
if (folder := os.environ.get(PROJECTS_VARIABLE)) and any(Path(folder).glob("[!.]*")):
    # Other hosts are spared these imports until someone opens the page.
    from hybridnet.ui.city.redesign.steps import open_ahead

    open_ahead()
routes = [*shell.ROUTES, *chart.ROUTES, *first_screen.ROUTES, city_map.ROUTE]
# A callable entry point, so that a deep link to a server that has just started runs it too.
app = st.App(main, routes=routes, on_script_error=shell.apologise)
