FROM python:3.11-slim

ENV PATH=/opt/fluidshop/venv/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/fluidshop/kernels \
    NUMBA_CPU_NAME=generic \
    FLUIDSHOP_DATABASE_URL=sqlite:////var/lib/fluidshop/fluidshop.db \
    PYTHONUNBUFFERED=1

WORKDIR /opt/fluidshop/source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY alembic alembic
COPY app app
COPY examples examples
COPY docker/healthcheck.py /opt/fluidshop/

RUN python -m venv /opt/fluidshop/venv \
    && /opt/fluidshop/venv/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres,celery]"

# The kernels are compiled for a generic processor, so they serve wherever the image runs, and need only be read.
WORKDIR /var/lib/fluidshop
RUN python -m app.solvers.warming_up \
    && chown -R 10001:10001 /opt/fluidshop/kernels /var/lib/fluidshop

USER 10001:10001
VOLUME /var/lib/fluidshop
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=10m CMD ["python", "/opt/fluidshop/healthcheck.py", "8000"]
ENTRYPOINT ["fluidshop"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
