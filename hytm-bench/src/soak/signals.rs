//! Stopping a thread at an arbitrary instruction, even in mid-commit. Only Unix has the means.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

/// Relaxed: it publishes nothing.
static HANDLED: AtomicU64 = AtomicU64::new(0);

pub fn handled() -> u64 {
    HANDLED.load(Relaxed)
}

/// Interrupts `thread`, which now and then also sleeps where it stands.
#[cfg(unix)]
pub fn interrupt<T>(thread: &JoinHandle<T>) {
    use std::os::unix::thread::JoinHandleExt;

    extern "C" fn handle(_signal: libc::c_int) {
        if HANDLED.fetch_add(1, Relaxed).is_multiple_of(8) {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
    }

    static INSTALL: std::sync::Once = std::sync::Once::new();
    // SAFETY: the handler only counts and sleeps. A thread's id is valid until it is joined.
    unsafe {
        INSTALL.call_once(|| _ = libc::signal(libc::SIGUSR1, handle as *const () as usize));
        libc::pthread_kill(thread.as_pthread_t() as libc::pthread_t, libc::SIGUSR1);
    }
}

#[cfg(not(unix))]
pub fn interrupt<T>(_thread: &JoinHandle<T>) {}
