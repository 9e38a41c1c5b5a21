"""A page with the dashboard's uploader alone, which prints a digest of each file."""

import hashlib

import streamlit as st
from starlette.middleware import Middleware

from hybridnet.ui import uploads


def take(*files):
    st.session_state["got"] = [f"{x.name} {hashlib.sha256(x.content).hexdigest()}" for x in files]


def main():
    uploads.uploader("city", "Files", take, accept_multiple_files=True)
    for line in st.session_state.get("got", ()):
        st.markdown(line)


app = st.App(main, middleware=[Middleware(uploads.UploadsToDisk)])
