# Two replicas behind nginx, on http://localhost:8080/transit/ after `docker compose up --build`.
# docs/guide/deployment.md explains the HYBRIDNET_ settings.
name: hybridnet

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-replica: &replica
  <<: *locked-down
  build: .
  init: true
  tmpfs: [/tmp]
  volumes: ["work:/data", "${HYBRIDNET_PROJECTS:-./projects}:/projects:ro"]

x-settings: &settings
  STREAMLIT_SERVER_BASE_URL_PATH: ${HYBRIDNET_PATH-/transit}
  STREAMLIT_SERVER_MAX_UPLOAD_SIZE: ${HYBRIDNET_UPLOAD_MB:-500}
  HYBRIDNET_JOBS: ${HYBRIDNET_JOBS:-1}
  HYBRIDNET_KEEP_DAYS: ${HYBRIDNET_KEEP_DAYS:-}
  HYBRIDNET_STORE_MB: ${HYBRIDNET_STORE_MB:-}
  HYBRIDNET_VISITOR_MB: ${HYBRIDNET_VISITOR_MB:-}
  HYBRIDNET_PUBLISH_SOURCES: ${HYBRIDNET_PUBLISH_SOURCES:-}
  HYBRIDNET_TILES: ${HYBRIDNET_TILES:-}
  HYBRIDNET_TILES_CREDIT: ${HYBRIDNET_TILES_CREDIT:-}

# Visitors' work, which the replicas share.
volumes:
  work:

services:
  # Each replica has a port of its own, by which nginx's cookie names it.
  replica1:
    <<: *replica
    environment:
      <<: *settings
      PORT: 8501

  replica2:
    <<: *replica
    environment:
      <<: *settings
      PORT: 8502

  nginx:
    <<: *locked-down
    image: nginxinc/nginx-unprivileged:1.28-alpine
    depends_on:
      replica1: {condition: service_healthy, restart: true}
      replica2: {condition: service_healthy, restart: true}
    ports: ["${HYBRIDNET_PORT:-8080}:8080"]
    volumes: ["./deploy/nginx:/etc/nginx/templates:ro"]
    tmpfs: [/tmp, "/etc/nginx/conf.d:uid=101,gid=101"]
    environment:
      LISTEN: 8080
      HOST_1: replica1
      PORT_1: 8501
      HOST_2: replica2
      PORT_2: 8502
      BASE_PATH: ${HYBRIDNET_PATH-/transit}
      UPLOAD_MB: ${HYBRIDNET_UPLOAD_MB:-500}
      PASSWORD: ${HYBRIDNET_PASSWORD:-}
      HAS_PASSWORD: ${HYBRIDNET_PASSWORD:+yes}
