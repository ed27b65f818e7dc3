import pytest

import symrisk as sr


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        (path := tmp_path / "claims.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return sr.read_claims(path, **options)

    return call
