"""Who may read a file or folder, carried over to the one that replaces it."""

import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

_DEFAULT_ACL = "system.posix_acl_default"  # what a folder hands to the files made in it
_ACLS = (_DEFAULT_ACL, "system.posix_acl_access", "system.nfs4_acl")
_DACL = "dacl"  # of Windows


@dataclass(frozen=True)
class Access:
    mode: int
    owner: int
    group: int
    acls: dict[str, bytes]

    @staticmethod
    def of(path: Path) -> "Access | None":
        if not path.exists():
            return None
        found = path.stat()
        return Access(stat.S_IMODE(found.st_mode), found.st_uid, found.st_gid, _read_acls(path))

    def give_to(self, path: Path) -> None:
        mode, acls = self.mode, self.acls
        if not self._give_owners(path):  # another group must not get this group's rights
            mode, acls = mode & (~0o070 | (mode & 0o007) << 3), {}
        _write_acls(path, acls)
        if stat.S_IMODE(path.stat().st_mode) != mode:  # a drive that has no modes may refuse to set one
            path.chmod(mode)

    def _give_owners(self, path: Path) -> bool:
        """Whether the group could be kept. Only an administrator can keep another's ownership."""
        if sys.platform != "win32":
            for owner, group in ((-1, self.group), (self.owner, -1)):
                with suppress(OSError):
                    os.chown(path, owner, group)
        return path.stat().st_gid == self.group


def make_draft(path: Path, final: Access | None, folder: bool) -> None:
    """An empty file or folder that is private while it is written, if it is to replace another."""
    private = final is not None and sys.platform != "win32"  # there, the ACL of the one replaced holds from the start
    if folder:
        path.mkdir(0o700 if private else 0o777)
    else:
        path.touch(0o600 if private else 0o666, exist_ok=False)
    if final:
        mode = final.mode & stat.S_ISGID | (0o700 if folder else 0o600)
        inherited = {name: acl for name, acl in final.acls.items() if name in (_DEFAULT_ACL, _DACL)}
        replace(final, mode=mode, acls=inherited).give_to(path)


def carry_over(old: Path, new: Path) -> None:
    """Through a whole folder, the inside first. A file with no forerunner is treated as the most private beside it."""
    if not old.is_dir():
        return
    files = [path for path in sorted(old.iterdir()) if path.is_file() and not path.name.startswith(("~$", "."))]
    strictest = min(files, key=lambda path: (path.stat().st_mode & 0o077).bit_count(), default=None)
    for path in new.iterdir():
        if path.is_dir():
            carry_over(old / path.name, path)
        elif (model := old / path.name if (old / path.name).is_file() else strictest) and (access := Access.of(model)):
            access.give_to(path)
    if access := Access.of(old):
        access.give_to(new)


def unlock(folder: Path) -> None:
    """Lets a read-only folder be deleted. Only Windows minds a read-only file."""
    with suppress(OSError):
        folder.chmod(0o700)
        for path in folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                unlock(path)
            elif sys.platform == "win32" and not path.is_symlink():
                path.chmod(0o600)


def _read_acls(path: Path) -> dict[str, bytes]:
    acls = {}
    if sys.platform == "linux":
        for name in _ACLS:
            with suppress(OSError):  # it has none, or the drive has no such thing
                acls[name] = os.getxattr(path, name)
    elif sys.platform == "win32":
        import ctypes

        buffer, size = ctypes.create_string_buffer(2**17), ctypes.c_ulong()
        if ctypes.windll.advapi32.GetFileSecurityW(str(path), 4, buffer, len(buffer), ctypes.byref(size)):
            acls[_DACL] = buffer.raw[: ctypes.windll.advapi32.GetSecurityDescriptorLength(buffer)]
    return acls


def _write_acls(path: Path, acls: dict[str, bytes]) -> None:
    present = _read_acls(path)
    if sys.platform == "linux":
        for name in _ACLS:
            if name in acls and acls[name] != present.get(name):
                os.setxattr(path, name, acls[name])
            elif name in present and name not in acls and "posix" in name:  # inherited from the parent folder
                os.removexattr(path, name)
    elif sys.platform == "win32" and _DACL in acls and acls != present:
        import ctypes

        # A share may forbid setting an ACL. That matters if the old one shut out what the parent folder lets in.
        protected = int.from_bytes(acls[_DACL][2:4], "little") & 0x1000
        if not ctypes.windll.advapi32.SetFileSecurityW(str(path), 4, acls[_DACL]) and protected:
            raise ctypes.WinError()
