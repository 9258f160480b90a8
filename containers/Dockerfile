# From the top of the repository: docker build -f containers/Dockerfile -t localhost/mzsteps:0.2.0 .
# Both images should be of one Debian release, since the programs link to its libraries.
ARG BUILD_IMAGE=rust:1-slim-bookworm
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends libhdf5-dev pkg-config
WORKDIR /source
COPY . .
RUN cargo install --locked --no-track --features mzmlb --path . --root /package \
    && strip /package/bin/* \
    && /package/bin/mzsteps docs --output /package/share \
    && install -D -m 644 LICENSE /package/share/doc/mzsteps/LICENSE

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title=mzsteps \
      org.opencontainers.image.version=0.2.0 \
      org.opencontainers.image.licenses=MIT
# mzMLb files are HDF5, and Nextflow measures its tasks with ps.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libhdf5-103-1 procps \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /package/ /usr/local/
# No entry point, since workflow engines give their own command.
CMD ["mzsteps", "--help"]
