//! GCC's transactional memory: `gcc.c`, compiled at run time and loaded as a library, so that the
//! same loop drives it as every other contender.

use crate::machine::scratch_folder;
use crate::trial::accounts::Accounts;
use crate::trial::map::{Map, RangeMap};
use anyhow::{Context, Result, ensure};
use libloading::Library;
use std::path::PathBuf;
use std::process::{self, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, mem};

fn library_path() -> Result<PathBuf> {
    Ok(scratch_folder()?.join(libloading::library_filename("gcc_peer")))
}

/// Compiles the library that [`Peer::load`] loads.
pub fn build() -> Result<()> {
    let library = library_path()?;
    // Renamed when complete, since another run may be loading the library.
    let draft = library.with_extension(process::id().to_string());
    let output = Command::new("gcc")
        .args(["-O3", "-fgnu-tm", "-shared", "-fPIC", "-fno-plt", "-o"])
        .arg(&draft)
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/src/subjects/gcc.c"))
        .output()
        .context("needs gcc on PATH")?;
    let complaints = String::from_utf8_lossy(&output.stderr);
    let complaint = complaints.lines().find(|line| line.contains("error")).unwrap_or_default();
    ensure!(output.status.success(), "needs a gcc with -fgnu-tm and libitm: {complaint}");
    Ok(fs::rename(draft, library)?)
}

#[repr(C)]
struct Found {
    value: u64,
    present: bool,
}

/// The library's one tree and one bank. Each function is a transaction, safe on any thread.
pub struct Peer {
    search: extern "C" fn(u64) -> Found,
    insert: extern "C" fn(u64, u64) -> bool,
    remove: extern "C" fn(u64) -> bool,
    range_increment: extern "C" fn(u64, u64),
    increment: extern "C" fn(),
    transfer: unsafe extern "C" fn(usize, usize),
    total: extern "C" fn() -> i64,
    accounts: usize,
}

impl Peer {
    pub fn load(balances: &[i64]) -> Result<Self> {
        // Relaxed: it only picks the first caller.
        static LOADED: AtomicBool = AtomicBool::new(false);
        assert!(!balances.is_empty() && !LOADED.swap(true, Ordering::Relaxed));
        let path = library_path()?;
        // SAFETY: `build` made the library from gcc.c, whose functions have these signatures. Only
        // this call opens its bank, and neither the library nor the balances are ever freed.
        unsafe {
            let library = mem::ManuallyDrop::new(Library::new(path)?);
            let open = library.get::<unsafe extern "C" fn(*mut i64, usize)>(b"bank_open")?;
            open(balances.to_vec().leak().as_mut_ptr(), balances.len());
            Ok(Self {
                search: *library.get(b"tree_search")?,
                insert: *library.get(b"tree_insert")?,
                remove: *library.get(b"tree_remove")?,
                range_increment: *library.get(b"tree_range_increment")?,
                increment: *library.get(b"bank_increment")?,
                transfer: *library.get(b"bank_transfer")?,
                total: *library.get(b"bank_total")?,
                accounts: balances.len(),
            })
        }
    }
}

impl Map for &Peer {
    fn search(&self, key: u64) -> Option<u64> {
        let found = (self.search)(key);
        found.present.then_some(found.value)
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        (self.insert)(key, value)
    }

    fn remove(&mut self, key: u64) -> bool {
        (self.remove)(key)
    }
}

impl RangeMap for &Peer {
    fn range_increment(&mut self, low: u64, high: u64) {
        (self.range_increment)(low, high);
    }
}

impl Accounts for &Peer {
    fn increment(&mut self) {
        (self.increment)();
    }

    fn transfer(&mut self, from: usize, to: usize) {
        assert!(from.max(to) < self.accounts);
        // SAFETY: both accounts exist.
        unsafe { (self.transfer)(from, to) };
    }

    fn total(&self) -> i64 {
        (self.total)()
    }
}
