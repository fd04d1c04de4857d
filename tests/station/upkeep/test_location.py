from types import SimpleNamespace

import pytest

from station.upkeep import location
from tests.station.importing.samples import write_folder
from tests.support import station


@pytest.mark.parametrize(
    ("folder", "synchronised"),
    [
        ("Dropbox/study", True),
        ("Dropbox (Clinic)", True),
        ("OneDrive - University/a/b", True),
        ("Library/CloudStorage/Box-Box", True),
        ("Library/Mobile Documents/com~apple~CloudDocs", True),
        ("dropbox_comparison", False),
        ("studies/drive", False),
    ],
)
def test_synchronised_folders_are_known_by_name(tmp_path, folder, synchronised):
    assert bool(location.shared_place(tmp_path / folder / "study.db")) == synchronised


def test_a_marker_is_found_through_a_link(tmp_path):
    (tmp_path / "shared" / ".stfolder").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "shared")
    assert "Syncthing" in location.shared_place(tmp_path / "link" / "new" / "study.db")


@pytest.mark.parametrize(
    ("kind", "options"), [("nfs4", "rw"), ("cifs", "rw"), ("fuse.sshfs", "rw"), ("NTFS", "rw,remote")]
)
def test_the_nearest_mount_decides(tmp_path, monkeypatch, kind, options):
    mounts = [(tmp_path / "net", kind, options), (tmp_path / "net" / "local", "ext4", "rw"), (tmp_path, "ext4", "rw")]
    listed = [SimpleNamespace(mountpoint=str(path), fstype=fstype, opts=opts) for path, fstype, opts in mounts]
    monkeypatch.setattr(location.psutil, "disk_partitions", lambda all: listed)
    places = [location.shared_place(tmp_path / folder / "a.db") for folder in ("net", "net/local", "network")]
    assert places == ["a network drive", None, None]


def test_import_warns_and_goes_on(tmp_path):
    done = station("import", write_folder(tmp_path / "visit"), "--db", tmp_path / "Dropbox" / "study.db")
    assert (done.returncode, "synchronised folder" in done.stderr) == (0, True)
