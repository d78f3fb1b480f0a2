//! Who may use a file, and handing that on to the file that replaces it.

#[cfg(not(unix))]
pub(super) use portable::*;
#[cfg(unix)]
pub(super) use unix::*;

#[cfg(unix)]
mod unix {
    use std::ffi::OsStr;
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::path::Path;

    use rustix::fs::{Access, AtFlags, CWD, accessat};
    use rustix::io::Errno;
    use xattr::FileExt;

    use super::super::is_unsupported;

    const ACCESS_LIST: &str = "system.posix_acl_access";
    /// These vouch for the old contents, and writing to the file would not have kept them either.
    const TIED_TO_CONTENTS: [&str; 3] = ["security.capability", "security.evm", "security.ima"];
    const SET_USER: u32 = 0o4000;
    const SET_GROUP: u32 = 0o2000;

    /// A rename asks only the folder, so the file is asked here.
    pub fn is_writable(path: &Path) -> bool {
        accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS) != Err(Errno::ACCESS)
    }

    /// What replaces a file stays private until it has that file's permissions.
    pub fn create(path: &Path, replaces: bool, is_executable: bool) -> io::Result<File> {
        let mode = match (replaces, is_executable) {
            (true, _) => 0o600,
            (false, true) => 0o777,
            (false, false) => 0o666,
        };
        File::options().write(true).create_new(true).mode(mode).open(path)
    }

    /// Gives `file` all that it can have of the `old` one at `path`, and says what it cannot. It never widens access.
    pub fn inherit(file: &File, path: &Path, old: &Metadata, is_executable: bool) -> io::Result<Vec<String>> {
        let mut mode = old.mode() & 0o7777 | if is_executable { (old.mode() & 0o444) >> 2 } else { 0 };
        let Remainder { mut access, foreign, lost } = copy_attributes(file, path)?;
        let mut losses = Vec::from_iter(lost.iter().map(|name| format!("has lost its extended attribute `{name}`")));

        // Only the superuser may give a file away, and only a member may give it to a group.
        _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        let new = file.metadata()?;
        if new.uid() != old.uid() {
            mode &= !SET_USER;
            losses.push(format!("could not keep its owner {}, and now belongs to user {}", old.uid(), new.uid()));
        }
        if new.gid() != old.gid() {
            mode &= !SET_GROUP;
            match &mut access {
                Some(access) => narrow_group(access, mode as u8 & 0o7),
                None => mode &= !0o070 | mode << 3,
            }
            let (old, new) = (old.gid(), new.gid());
            losses.push(format!("could not keep its group {old}; its new group {new} may do no more than others"));
        }
        if old.nlink() > 1 {
            losses.push("had other hard links, which keep the old contents".to_owned());
        }

        match &access {
            Some(access) => file.set_xattr(ACCESS_LIST, access).map_err(|cause| list_error(&cause))?,
            // The folder's default list has given it one, which the mode would bring into force.
            None if matches!(file.get_xattr(ACCESS_LIST), Ok(Some(_))) => file.remove_xattr(ACCESS_LIST)?,
            None => {}
        }
        // Some file systems have one mode for all files, and refuse to set even that.
        if file.metadata()?.mode() & 0o7777 != mode {
            file.set_permissions(Permissions::from_mode(mode))?;
        }
        // A list of another kind, such as NFS's, may not outlast a change of mode.
        foreign.iter().try_for_each(|name| copy_attribute(file, path, name.as_ref()).map_err(|it| list_error(&it)))?;
        Ok(losses)
    }

    /// The extended attributes that have not been copied.
    #[derive(Default)]
    struct Remainder {
        access: Option<Vec<u8>>,
        /// Access lists that only the file system understands.
        foreign: Vec<String>,
        lost: Vec<String>,
    }

    /// Copies all but the access lists. This comes first, since it needs the right to write to `file`.
    fn copy_attributes(file: &File, path: &Path) -> io::Result<Remainder> {
        let mut remainder = Remainder::default();
        let names = match xattr::list(path) {
            Err(cause) if is_unsupported(&cause) => return Ok(remainder),
            names => names?,
        };
        for name in names {
            match &*name.to_string_lossy() {
                ACCESS_LIST => remainder.access = xattr::get(path, &name)?,
                shown if shown.starts_with("system.") => remainder.foreign.push(shown.to_owned()),
                shown if TIED_TO_CONTENTS.contains(&shown) => {}
                shown => remainder.lost.extend(copy_attribute(file, path, &name).err().map(|_| shown.to_owned())),
            }
        }
        Ok(remainder)
    }

    fn copy_attribute(file: &File, path: &Path, name: &OsStr) -> io::Result<()> {
        match xattr::get(path, name)? {
            // A security label may be right already, and not be ours to set.
            Some(value) if file.get_xattr(name).ok().flatten().as_ref() != Some(&value) => file.set_xattr(name, &value),
            _ => Ok(()),
        }
    }

    fn list_error(cause: &io::Error) -> io::Error {
        io::Error::other(format!("its access list cannot be kept: {cause}"))
    }

    /// Leaves the owning group at most `rights`. Linux spells a list as a version, then a tag, rights and an id each.
    fn narrow_group(list: &mut [u8], rights: u8) {
        const OWNING_GROUP: [u8; 2] = 4u16.to_le_bytes();
        let entries = list.get_mut(4..).unwrap_or_default().chunks_exact_mut(8);
        entries.filter(|entry| entry.starts_with(&OWNING_GROUP)).for_each(|entry| entry[2] &= rights);
    }
}

#[cfg(not(unix))]
mod portable {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;

    pub fn is_writable(path: &Path) -> bool {
        !path.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
    }

    pub fn create(path: &Path, _replaces: bool, _is_executable: bool) -> io::Result<File> {
        File::create_new(path)
    }

    pub fn inherit(file: &File, _: &Path, old: &Metadata, _is_executable: bool) -> io::Result<Vec<String>> {
        file.set_permissions(old.permissions()).map(|()| Vec::new())
    }
}
