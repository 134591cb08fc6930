FROM python:3.12-slim

ENV PATH=/opt/cfss/bin:$PATH \
    PIP_NO_CACHE_DIR=1 \
    NUMBA_CACHE_DIR=/var/lib/cfss/cache/numba \
    MPLCONFIGDIR=/var/lib/cfss/cache/matplotlib

WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/cfss && pip install --no-deps -r requirements.lock
COPY pyproject.toml README.md ./
COPY cfss_engine cfss_engine
COPY service service
COPY worker worker
RUN pip install --no-deps . && useradd --uid 10001 --create-home --home-dir /var/lib/cfss cfss

USER 10001
WORKDIR /var/lib/cfss
# Workers on the build machine's kind of processor then start without compiling.
RUN python -c "from cfss_engine.kernels.warmup import warm_up; warm_up()"

EXPOSE 8000
ENTRYPOINT ["cfss"]
CMD ["api", "--host", "0.0.0.0"]
