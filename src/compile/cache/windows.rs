//! The cache's place and permissions on Windows.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle, RawHandle};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use cap_std::fs::OpenOptions;

type Sid = *mut c_void;

/// The start of an access list.
#[repr(C)]
struct Acl {
    revision: [u8; 2],
    size: u16,
    count: u16,
}

/// The start of an entry in an access list. In those that allow or deny, the SID follows.
#[repr(C)]
struct Ace {
    kind: u8,
    flags: u8,
    size: u16,
    rights: u32,
}

const SE_FILE_OBJECT: i32 = 1;
const OWNER_AND_DACL: u32 = 0x1 | 0x4;
const TOKEN_QUERY: u32 = 0x8;
const TOKEN_USER: i32 = 1;
const ACCESS_ALLOWED: u8 = 0;
const ACCESS_DENIED: u8 = 1;
const INHERIT_ONLY: u8 = 0x8;
/// Write, append, delete a child, delete, change the list, take ownership, all, generic write.
const CHANGING_RIGHTS: u32 =
    0x2 | 0x4 | 0x40 | 0x1_0000 | 0x4_0000 | 0x8_0000 | 0x1000_0000 | 0x4000_0000;
/// The system, the administrators, and "owner rights", as `WELL_KNOWN_SID_TYPE` numbers them.
const TRUSTED_SIDS: [i32; 3] = [22, 26, 71];

#[link(name = "advapi32")]
unsafe extern "system" {
    fn GetSecurityInfo(
        handle: RawHandle,
        kind: i32,
        wanted: u32,
        owner: *mut Sid,
        group: *mut Sid,
        access: *mut *mut Acl,
        audit: *mut *mut Acl,
        descriptor: *mut *mut c_void,
    ) -> u32;
    fn GetAce(list: *mut Acl, index: u32, entry: *mut *mut Ace) -> i32;
    fn EqualSid(first: Sid, second: Sid) -> i32;
    fn IsWellKnownSid(sid: Sid, kind: i32) -> i32;
    fn OpenProcessToken(process: RawHandle, access: u32, token: *mut RawHandle) -> i32;
    fn GetTokenInformation(
        token: RawHandle,
        class: i32,
        buffer: *mut c_void,
        size: u32,
        needed: *mut u32,
    ) -> i32;
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetCurrentProcess() -> RawHandle;
    fn LocalFree(memory: *mut c_void) -> *mut c_void;
}

pub fn user_cache_folder() -> Option<PathBuf> {
    super::path_from("LOCALAPPDATA").filter(|path| path.is_absolute())
}

/// The folder inherits its parent's access list, which in a user's profile is private.
pub fn create_folder(path: &Path) -> io::Result<()> {
    std::fs::create_dir_all(path)
}

/// Whether only this user, the system and the administrators can change the file or folder.
pub fn is_private(file: &File) -> io::Result<bool> {
    // Room for a `TOKEN_USER`, which starts with a pointer to the SID that follows it.
    let mut user: [Sid; 32] = [null_mut(); 32];
    read_token_user(&mut user)?;
    let (mut owner, mut list, mut descriptor) = (null_mut(), null_mut(), null_mut());
    // SAFETY: the handle is open, and each pointer is null or valid to write.
    let status = unsafe {
        GetSecurityInfo(
            file.as_raw_handle(),
            SE_FILE_OBJECT,
            OWNER_AND_DACL,
            &raw mut owner,
            null_mut(),
            &raw mut list,
            null_mut(),
            &raw mut descriptor,
        )
    };
    if status != 0 {
        return Err(io::Error::from_raw_os_error(status.cast_signed()));
    }
    // SAFETY: `owner` and `list` point into `descriptor`, which is freed after their last
    // use. A missing list, as on FAT, lets everyone write.
    unsafe {
        let private = !owner.is_null()
            && !list.is_null()
            && is_trusted(owner, user[0])
            && (0..(*list).count).all(|index| is_harmless(list, index, user[0]));
        LocalFree(descriptor);
        Ok(private)
    }
}

fn read_token_user(buffer: &mut [Sid; 32]) -> io::Result<()> {
    let (mut token, mut needed) = (null_mut(), 0);
    let size = size_of_val(buffer) as u32;
    // SAFETY: the pointers are valid to write, `buffer` for `size` bytes, and a token that
    // was opened is ours to close.
    unsafe {
        if OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &raw mut token) == 0 {
            return Err(io::Error::last_os_error());
        }
        let _closer = OwnedHandle::from_raw_handle(token);
        let buffer = buffer.as_mut_ptr().cast();
        if GetTokenInformation(token, TOKEN_USER, buffer, size, &raw mut needed) == 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// # Safety
/// `list` must be a valid access list, and `user` a valid SID.
unsafe fn is_harmless(list: *mut Acl, index: u16, user: Sid) -> bool {
    let mut entry = null_mut();
    // SAFETY: `GetAce` checks the index, and an entry that allows is followed by its SID.
    unsafe {
        if GetAce(list, index.into(), &raw mut entry) == 0 {
            return false;
        }
        let Ace { kind, flags, rights, .. } = *entry;
        kind == ACCESS_DENIED
            || flags & INHERIT_ONLY != 0
            || rights & CHANGING_RIGHTS == 0
            || (kind == ACCESS_ALLOWED && is_trusted(entry.add(1).cast(), user))
    }
}

/// # Safety
/// Both must be valid SIDs.
unsafe fn is_trusted(sid: Sid, user: Sid) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        EqualSid(sid, user) != 0 || TRUSTED_SIDS.iter().any(|&kind| IsWellKnownSid(sid, kind) != 0)
    }
}

pub fn reading() -> OpenOptions {
    OpenOptions::new().read(true).clone()
}

pub fn creating() -> OpenOptions {
    OpenOptions::new().write(true).create_new(true).clone()
}
