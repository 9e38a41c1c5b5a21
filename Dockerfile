# The Python version is the one that the tests run on. tests/delivery replays these steps.
FROM python:3.11-slim-trixie

# The PDFs print names in any script with these fonts.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
# Visitors' work. A new named volume takes this folder's owner.
RUN install --directory --owner 65534 --group 65534 --mode 700 /data
VOLUME /data

WORKDIR /app
COPY requirements.txt .
RUN python -m pip install --no-cache-dir --no-deps --requirement requirements.txt
COPY . .
RUN python -m pip install --no-cache-dir --no-deps .
RUN python deploy/warm.py

# Mount a folder of project files on /projects to publish them.
# Without a browser address, Streamlit asks an outside service for this machine's public one.
ENV HOST=0.0.0.0 \
    PORT=8501 \
    HOME=/tmp \
    HYBRIDNET_DATA=/data \
    HYBRIDNET_PROJECTS=/projects \
    STREAMLIT_SERVER_HEADLESS=true \
    STREAMLIT_BROWSER_SERVER_ADDRESS=localhost

# nobody, by number, so that an orchestrator can tell that it is not root.
USER 65534:65534
EXPOSE 8501
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s CMD ["python", "deploy/health.py"]
CMD ["sh", "-c", "exec hybridnet --host $HOST --port $PORT"]
