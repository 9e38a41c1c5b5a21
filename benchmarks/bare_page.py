"""The baseline of the page benchmarks: one slider and one trivial Plotly chart."""

import plotly.graph_objects as go
import streamlit as st

size = st.slider("Size", 2.0, 50.0, 10.0, 0.5, key="size_km")
st.plotly_chart(go.Figure(go.Bar(x=["a", "b", "c"], y=[size, 10, 20])))
