"""A folder below a file stands for a read-only one, since root may write anywhere else."""

import os
import tempfile

import numba
import pytest

from cfpipe.core.numerics import compiled, kernel_cache


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A read-only install."""
    for name in ("package", "package/sparse", "tmp"):
        (tmp_path / name).mkdir()
    (tmp_path / "package/__pycache__").touch()
    (tmp_path / "package/sparse/helpers.py").write_text("import cfpipe.core.numerics.compiled")
    monkeypatch.setattr(kernel_cache, "_HERE", tmp_path / "package")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "package"


def test_the_fallback_is_named_by_the_source_and_the_processor(package, monkeypatch):
    folders = [kernel_cache.cache_folder()]
    assert kernel_cache.cache_folder() == folders[0]
    (package / "sparse/helpers.py").write_text("import cfpipe.core.numerics.compiled  # upgraded")
    folders.append(kernel_cache.cache_folder())
    for key, value in (("CPU_NAME", "another"), ("CPU_FEATURES", "+sse2")):
        monkeypatch.setattr(numba.config, key, value)
        folders.append(kernel_cache.cache_folder())
    assert len(set(folders)) == 4
    assert {folder.parent for folder in folders} == {package.parent / "cache/cfpipe"}


def test_without_a_home_only_a_private_folder_serves(package):
    (package.parent / "cache").touch()
    private = package.parent / f"tmp/cfpipe-{os.getuid()}"
    assert kernel_cache.cache_folder().parent == private
    private.chmod(0o777)
    assert kernel_cache.cache_folder() is None


def doubled(number):
    return 2 * number


def test_kernels_are_kept_in_that_folder_or_nowhere(tmp_path, monkeypatch):
    for folder in (tmp_path, None):
        monkeypatch.setattr(compiled, "_CACHE", folder)
        kernel = compiled.kernel(doubled)
        assert kernel(2) == 4
        assert (kernel.stats.cache_path is None) == (folder is None)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
