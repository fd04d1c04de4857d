"""Places where a store is not safe: SQLite's locks and its write-ahead log need one computer's own disk."""

import re
from pathlib import Path, PurePath

import psutil

from station.console import warn

_NETWORK_TYPES = re.compile(
    r"nfs\d?|cifs|smb\w*|afpfs|afs|webdav|davfs\d?|ncpfs|ceph|glusterfs|lustre|gpfs|beegfs|9p|vboxsf|"
    r"fuse\.(?:sshfs|rclone|s3fs|gcsfuse|glusterfs|ceph-fuse|gvfsd-fuse|vmhgfs-fuse)"
)
_SYNCED_NAMES = re.compile(
    r"(dropbox|onedrive|google ?drive|my drive|shared drives|icloud ?drive|nextcloud|owncloud|seafile|box sync|"
    r"sciebo|surfdrive|pcloud ?drive|megasync|synology ?drive|cloudstorage|mobile documents)(?:[ -][-(].*|-.+@.+)?",
    re.IGNORECASE,
)
_SYNC_MARKERS = {".dropbox.cache": "Dropbox", ".stfolder": "Syncthing", ".nextcloudsync.log": "Nextcloud"}


def shared_place(path: Path) -> str | None:
    """What kind of network or synchronised folder the file lies in, as far as can be told; else None."""
    path = path.resolve()
    if _on_network(path):
        return "a network drive"
    for folder in path.parents:
        if found := _SYNCED_NAMES.fullmatch(folder.name):
            return f"a synchronised folder ({found[1]})"
        for marker, service in _SYNC_MARKERS.items():
            if _exists(folder / marker):
                return f"a synchronised folder ({service})"
    return None


def warn_if_shared(path: Path) -> None:
    if place := shared_place(path):
        warn(
            f"the store {path} is in {place}, where it can be damaged and its data may leave this computer. Keep it "
            "on a local disk, and put copies elsewhere with `station backup`."
        )


def _on_network(path: PurePath) -> bool:
    if path.drive.startswith("\\\\") and not re.match(r"\\\\[?.]\\[a-zA-Z]:", path.drive):
        return True
    try:
        mounts = [each for each in psutil.disk_partitions(all=True) if path.is_relative_to(each.mountpoint)]
    except (OSError, psutil.Error):
        return False
    nearest = max(
        reversed(mounts), key=lambda each: len(each.mountpoint), default=None
    )  # a later mount hides an earlier
    return bool(nearest and (_NETWORK_TYPES.fullmatch(nearest.fstype.lower()) or "remote" in nearest.opts.split(",")))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
