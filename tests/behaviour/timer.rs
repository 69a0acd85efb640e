//! The thread that keeps the time for tasks: it ends when idle, and can be done without.
#![cfg(target_os = "linux")]

use crate::support::FOREVER;
use crate::support::executor::{Task, block_on};
use crate::support::interleave::wait_for;
use crate::support::process::{run_tests, skip_without_children};
use crate::support::{skip_if, take_turn};
use crate::tasks::{receive_later, receive_later_by};
use hytm::TVar;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

fn timer_is_running() -> bool {
    let mut threads = fs::read_dir("/proc/self/task").unwrap().flatten();
    threads.any(|one| fs::read(one.path().join("comm")).is_ok_and(|name| name == b"hytm-timer\n"))
}

#[test]
fn it_ends_when_the_last_deadline_is_cancelled() {
    let _turn = take_turn();
    if skip_if(cfg!(miri), "Miri's threads are not the system's") {
        return;
    }
    wait_for(|| !timer_is_running());
    let mailbox = TVar::new(None);
    let task = Task::blocked(receive_later_by(&mailbox, Instant::now() + 2 * FOREVER));
    wait_for(timer_is_running);
    // Long enough for it to fall asleep.
    thread::sleep(Duration::from_millis(20));
    drop(task);
    wait_for(|| !timer_is_running());
}

#[test]
fn it_ends_when_nobody_is_left_waiting_for_a_turn() {
    let _turn = take_turn();
    let mailbox = TVar::new(None);
    let tasks = [(); 2].map(|()| Task::blocked(receive_later(&mailbox)));
    mailbox.store(Some(1));
    wait_for(|| tasks.iter().all(Task::is_woken) && !timer_is_running());
}

#[test]
fn waiting_works_where_threads_cannot_be_made() {
    const NAME: &str = "timer::waiting_works_where_threads_cannot_be_made";
    // No stack of this size can be mapped. The harness then runs the test on its main thread.
    let impossible = (usize::MAX / 16 * 15).to_string();
    if env::var("RUST_MIN_STACK").is_ok_and(|size| size == impossible) {
        assert!(thread::Builder::new().spawn(|| ()).is_err());
        let (mailbox, deadline) = (TVar::new(None), Instant::now() + Duration::from_millis(10));
        assert_eq!(block_on(receive_later_by(&mailbox, deadline)), None);
        assert!(Instant::now() >= deadline);

        let tasks = [(); 3].map(|()| Task::blocked(receive_later(&mailbox)));
        mailbox.store(Some(1));
        assert!(tasks.iter().all(Task::is_woken), "nothing could replace a turn that is not used");
    } else if !skip_without_children() {
        let _turn = take_turn();
        run_tests(&["--exact", NAME], &[("RUST_MIN_STACK", &impossible)])
            .unwrap_or_else(|printed| panic!("{printed}"));
    }
}
