# One generating point, or the dashboard. Build it from the project's root:
#   docker build -f agent/Dockerfile .
FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

RUN useradd --uid 10001 --user-group --no-create-home cfree \
 && install -d -o cfree -g cfree /var/lib/cfree

# The dependencies come first, so that a change of code does not install them again.
COPY pyproject.toml /source/
RUN python -c "import tomllib; p = tomllib.load(open('/source/pyproject.toml', 'rb'))['project']; \
print(*p['dependencies'], *p['optional-dependencies']['dashboard'], sep='\n')" > /source/requirements.txt \
 && pip install -r /source/requirements.txt

COPY . /source/
RUN pip install --no-deps /source

ENV CFREE_GRID=/etc/cfree/grid.toml CFREE_STATE=/var/lib/cfree CFREE_HEALTH_FILE=/tmp/health
USER 10001:10001
CMD ["cfree-agent"]
