//! A value is dropped soon after the last transaction that could see it, with no `collect()`.

use crate::blocking::{receive, send};
use crate::support::interleave::{Stall, once_blocked, wait_for};
use crate::support::paths::skip_if_serial;
use crate::support::process::in_new_process;
use crate::support::take_turn;
use crate::support::tokens::{alive, token};
use hytm::TVar;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

/// How long it takes until only `expected` is alive.
fn time_until(expected: &[&str]) -> Duration {
    let began = Instant::now();
    wait_for(|| alive() == expected);
    began.elapsed()
}

/// A busy machine can delay any one try, so the best of a few is what counts.
#[track_caller]
fn is_prompt(trial: impl Fn() -> Duration) {
    assert!((0..20).any(|_| trial() < Duration::from_millis(50)));
}

#[test]
fn when_its_writer_is_idle() {
    let _turn = take_turn();
    let cell = TVar::new(token("old"));
    is_prompt(|| (cell.store(token("new")), time_until(&["new"])).1);
}

#[test]
fn when_its_writer_is_parked() {
    let _turn = take_turn();
    let (cell, mailbox) = (TVar::new(token("old")), TVar::new(None));
    is_prompt(|| {
        let mut time = Duration::MAX;
        once_blocked(
            || (cell.store(token("new")), receive(&mailbox)),
            || {
                time = time_until(&["new"]);
                send(&mailbox, 1);
            },
        );
        time
    });
}

#[test]
fn when_its_last_reader_ends_and_stays_idle() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(token("old"));
    is_prompt(|| {
        let (finish, may_finish) = mpsc::channel::<()>();
        let (seen, looked) = (cell.clone(), mpsc::channel());
        let idler = thread::spawn(move || {
            (hytm::atomically! { seen.cloned(); }, looked.0.send(()), may_finish.recv())
        });
        looked.1.recv().unwrap();
        let reader = Stall::after(|| ());
        cell.store(token("new"));
        thread::sleep(Duration::from_millis(40));
        assert!(alive().len() > 1);
        reader.finish();
        let time = time_until(&["new"]);
        drop(finish);
        _ = idler.join().unwrap();
        time
    });
}

#[cfg(target_os = "linux")]
fn has_background_thread() -> bool {
    let name = |task: std::fs::DirEntry| std::fs::read_to_string(task.path().join("comm"));
    std::fs::read_dir("/proc/self/task")
        .unwrap()
        .flatten()
        .flat_map(name)
        .any(|name| name.starts_with("hytm-"))
}

#[test]
#[cfg(target_os = "linux")]
fn the_background_thread_runs_only_while_there_is_garbage() {
    in_new_process(&[], || {
        let _turn = take_turn();
        let (counter, cell) = (TVar::new(0), TVar::new(token("old")));
        (0..3000).for_each(|count| counter.store(count));
        drop(TVar::new(token("local")));
        assert!(!has_background_thread());
        for _ in 0..2 {
            cell.store(token("new"));
            time_until(&["new"]);
            wait_for(|| !has_background_thread());
        }
    });
}

#[test]
fn where_threads_cannot_be_made_later_transactions_drop_it() {
    // No thread with the default size of stack can start, so the harness uses its main one.
    // A 32-bit process could map a quarter of its address space.
    let stack = (usize::MAX / 4).max(0xff00_0000).to_string();
    in_new_process(&[("RUST_MIN_STACK", &stack), ("HYTM_HTM", "off")], || {
        assert!(thread::Builder::new().spawn(|| ()).is_err());
        let (counter, cell) = (TVar::new(0), TVar::new(token("old")));
        cell.store(token("new"));
        (0..3000).for_each(|count| counter.store(count));
        assert_eq!(alive(), ["new"]);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_forked_child_drops_its_garbage_too() {
    in_new_process(&[("HYTM_HTM", "off")], || {
        let (counter, cell) = (TVar::new(0), TVar::new(token("old")));
        cell.store(token("parent"));
        // SAFETY: the harness's other thread only waits, and the child ends with `_exit`.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                libc::alarm(60);
                cell.store(token("child"));
                (0..3000).for_each(|count| counter.store(count));
                time_until(&["child"]);
                libc::_exit(0);
            }
            let mut status = -1;
            assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
        }
    });
}
