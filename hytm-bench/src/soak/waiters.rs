//! Many threads and tasks that wait for the whole run. A job is for one of them, and a bell for all.

use super::coin::Coin;
use anyhow::{Context, Result};
use hytm::collections::TQueue;
use hytm::{TVar, atomic, atomically, or_else, retry};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const THREADS: usize = 48;
const TASKS: usize = 200;
/// After a job, a waiter first waits only this long, so that some give up just as they are woken.
const IMPATIENCE: Duration = Duration::from_millis(1);
/// The bell's last value, which sends every waiter home.
const CLOSED: u64 = u64::MAX;

enum Call {
    Job(Coin),
    Bell(u64),
}

/// Its atomics are relaxed: they publish nothing.
pub struct WaitingRoom {
    jobs: TQueue<Coin>,
    bell: TVar<u64>,
    jobs_sent: AtomicU64,
    jobs_done: AtomicU64,
    /// The last value of the bell that each waiter has seen.
    heard: [AtomicU64; THREADS + TASKS],
}

#[atomic]
async fn next_call_async(room: &WaitingRoom, heard: u64) -> Call {
    room.next_call(heard)
}

impl WaitingRoom {
    pub fn new() -> Self {
        let (bell, jobs_sent, jobs_done) = Default::default();
        let heard = std::array::from_fn(|_| AtomicU64::new(0));
        Self { jobs: TQueue::bounded(64), bell, jobs_sent, jobs_done, heard }
    }

    /// Drops the job if the queue is full.
    pub fn offer(&self, job: Coin) {
        self.jobs_sent.fetch_add(self.jobs.try_push(job).is_ok().into(), Relaxed);
    }

    pub fn ring(&self) {
        atomically! { *self.bell += 1 }
    }

    /// What is yet to happen, if every waiter is to have done its part.
    pub fn outstanding(&self) -> Option<String> {
        let (sent, done) = (self.jobs_sent.load(Relaxed), self.jobs_done.load(Relaxed));
        let rung = self.bell.load();
        let deaf = self.heard.iter().filter(|heard| heard.load(Relaxed) != rung).count();
        (sent != done || deaf > 0)
            .then(|| format!("{done} of {sent} jobs were done, and {deaf} waiters missed the bell"))
    }

    #[atomic]
    fn next_call(&self, heard: u64) -> Call {
        let bell = || match self.bell.get() {
            rung if rung == heard => retry(),
            rung => Call::Bell(rung),
        };
        or_else(|| Call::Job(self.jobs.pop()), bell)
    }

    fn work(&self, job: Coin) {
        assert!(job.is_genuine(), "a job is corrupt");
        drop(job);
        self.jobs_done.fetch_add(1, Relaxed);
    }

    fn wait_as_thread(&self, heard: &AtomicU64) {
        while heard.load(Relaxed) != CLOSED {
            match self.next_call(heard.load(Relaxed)) {
                Call::Bell(rung) => heard.store(rung, Relaxed),
                Call::Job(job) => {
                    self.work(job);
                    if let Some(job) = self.jobs.pop_until(Instant::now() + IMPATIENCE) {
                        self.work(job);
                    }
                }
            }
        }
    }

    async fn wait_as_task(&self, heard: &AtomicU64) {
        while heard.load(Relaxed) != CLOSED {
            match next_call_async(self, heard.load(Relaxed)).await {
                Call::Bell(rung) => heard.store(rung, Relaxed),
                Call::Job(job) => {
                    self.work(job);
                    if let Ok(job) = tokio::time::timeout(IMPATIENCE, self.jobs.pop_async()).await {
                        self.work(job);
                    }
                }
            }
        }
    }
}

/// The threads in a [`WaitingRoom`], and one more that runs its tasks.
pub struct Waiters {
    room: Arc<WaitingRoom>,
    threads: Vec<JoinHandle<()>>,
}

impl Waiters {
    pub fn start(room: &Arc<WaitingRoom>) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        let seats = |seats: std::ops::Range<usize>| seats.map(|seat| (seat, Arc::clone(room)));
        let tasks: Vec<_> = seats(THREADS..THREADS + TASKS)
            .map(|(seat, room)| {
                runtime.spawn(async move { room.wait_as_task(&room.heard[seat]).await })
            })
            .collect();
        let run_tasks = move || {
            tasks.into_iter().for_each(|task| runtime.block_on(task).expect("a task panicked"));
        };
        let threads = seats(0..THREADS)
            .map(|(seat, room)| {
                thread::Builder::new().spawn(move || room.wait_as_thread(&room.heard[seat]))
            })
            .chain([thread::Builder::new().spawn(run_tasks)])
            .collect::<Result<_, _>>()
            .context("cannot start a waiting thread")?;
        Ok(Self { room: Arc::clone(room), threads })
    }

    pub fn stop(self) -> Result<()> {
        self.room.bell.store(CLOSED);
        self.threads.into_iter().try_for_each(super::crew::join)
    }
}

#[cfg(test)]
mod tests {
    use super::super::coin::Mint;
    use super::*;

    #[test]
    fn a_job_or_a_bell_that_wakes_nobody_stays_outstanding() {
        let room = WaitingRoom::new();
        assert_eq!(room.outstanding(), None);
        room.offer(Mint::default().strike(1));
        room.ring();
        let expected = "0 of 1 jobs were done, and 248 waiters missed the bell";
        assert_eq!(room.outstanding().unwrap(), expected);
    }
}
