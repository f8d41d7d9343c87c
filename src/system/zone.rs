//! The process's time zone, as its C library has it.

use std::mem::MaybeUninit;

/// The seconds east of UTC, whether it is daylight time, and the zone's short name.
pub type Zone = (i32, bool, String);

unsafe extern "C" {
    #[cfg_attr(windows, link_name = "_tzset")]
    safe fn tzset();
}

/// None if the C library cannot represent that time.
pub fn at(seconds: i64) -> Option<Zone> {
    // A script may have changed `env(TZ)`, which the reentrant functions need not notice.
    tzset();
    read(libc::time_t::try_from(seconds).ok()?)
}

#[cfg(unix)]
fn read(time: libc::time_t) -> Option<Zone> {
    let mut fields = MaybeUninit::uninit();
    // SAFETY: both pointers are to locals. The result is null, or the fields once they are filled.
    let fields = unsafe { libc::localtime_r(&time, fields.as_mut_ptr()).as_ref() }?;
    // SAFETY: a name that is not null is a terminated string in the C library's own storage.
    let name = unsafe { fields.tm_zone.as_ref().map(|name| std::ffi::CStr::from_ptr(name)) };
    let name = name.unwrap_or_default().to_string_lossy().into_owned();
    Some((fields.tm_gmtoff.try_into().ok()?, fields.tm_isdst > 0, name))
}

/// Windows has no short names, so a zone goes by its offset, as those without one do elsewhere.
#[cfg(windows)]
fn read(time: libc::time_t) -> Option<Zone> {
    unsafe extern "C" {
        fn _mkgmtime64(fields: *mut libc::tm) -> i64;
    }
    let mut fields = MaybeUninit::uninit();
    // SAFETY: both pointers are to locals, and the fields are read only once they are filled.
    let mut fields = unsafe {
        (libc::localtime_s(fields.as_mut_ptr(), &time) == 0).then(|| fields.assume_init())?
    };
    let is_daylight = fields.tm_isdst > 0;
    // SAFETY: the pointer is to a local.
    let offset = i32::try_from(unsafe { _mkgmtime64(&mut fields) } - time).ok()?;
    let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
    Some((offset, is_daylight, format!("{sign}{:02}{:02}", minutes / 60, minutes % 60)))
}
