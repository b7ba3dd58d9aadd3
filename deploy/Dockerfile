# docker build -f deploy/Dockerfile -t meetpass:0.1.0 .
FROM python:3.11-slim AS build
COPY pyproject.toml constraints.txt README.md /source/
COPY adapter /source/adapter
COPY dispatch_core /source/dispatch_core
COPY proto /source/proto
RUN python -m venv /opt/meetpass \
 && /opt/meetpass/bin/pip install --no-cache-dir -c /source/constraints.txt /source \
 && /opt/meetpass/bin/pip uninstall --yes pip setuptools

FROM python:3.11-slim
COPY --from=build /opt/meetpass /opt/meetpass
COPY --chmod=755 deploy/entrypoint.sh /usr/local/bin/entrypoint
COPY --chmod=644 deploy/healthcheck.py /usr/local/bin/healthcheck.py
# A kernel for any processor of this architecture, so that the one compiled here is the one that runs.
ENV PATH=/opt/meetpass/bin:$PATH NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/tmp/kernel
# numba compares source times to the nanosecond, and a layer keeps only seconds.
RUN find /opt/meetpass -path '*/solvers/*.py' -exec touch -d 2020-01-01 {} + \
 && NUMBA_CACHE_DIR=/opt/kernel python -m dispatch_core.solvers.search \
 && chmod -R a+rX /opt/kernel \
 && useradd --system --uid 10001 meetpass \
 && install -d -o meetpass /var/lib/meetpass
USER 10001
EXPOSE 8080
HEALTHCHECK CMD ["python", "/usr/local/bin/healthcheck.py"]
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
