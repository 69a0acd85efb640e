//! The soak's threads. A foreman signals each of them, and replaces it when it ends.

use super::work::{RUNNERS, Workplace};
use super::{PATIENCE, signals};
use anyhow::{Context, Result, anyhow, ensure};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

type Thread = JoinHandle<Result<()>>;

const ROUND: Duration = Duration::from_millis(1);

pub struct Crew {
    /// Relaxed: only a request. Joining is what synchronises.
    stopping: Arc<AtomicBool>,
    workplace: Arc<Workplace>,
    foreman: Thread,
}

impl Crew {
    /// Starts the baton's runners, and `workers` threads of mixed work.
    pub fn start(workplace: &Arc<Workplace>, workers: usize) -> Result<Self> {
        workplace.start_relay();
        let (stopping, workplace) = (Arc::new(AtomicBool::new(false)), Arc::clone(workplace));
        let (asked, supervised) = (Arc::clone(&stopping), Arc::clone(&workplace));
        let foreman = spawn(move || supervise(&supervised, RUNNERS + workers, &asked))?;
        Ok(Self { stopping, workplace, foreman })
    }

    /// Whether [`Self::stop`] has an error to return.
    pub fn has_failed(&self) -> bool {
        self.foreman.is_finished()
    }

    pub fn stop(self) -> Result<()> {
        self.stopping.store(true, Relaxed);
        // On a thread of its own, since after a fault it might never commit.
        let ending = spawn(move || {
            self.workplace.end_relay();
            Ok(())
        })?;
        join(self.foreman)??;
        join(ending)?
    }
}

fn supervise(workplace: &Arc<Workplace>, posts: usize, stopping: &AtomicBool) -> Result<()> {
    let hire = |post: usize| {
        let workplace = Arc::clone(workplace);
        spawn(move || {
            if post >= RUNNERS {
                return workplace.shift();
            }
            workplace.relay(post);
            Ok(())
        })
    };
    let mut threads = (0..posts).map(hire).collect::<Result<Vec<_>>>()?;
    while !stopping.load(Relaxed) {
        for (post, thread) in threads.iter_mut().enumerate() {
            if thread.is_finished() {
                join(std::mem::replace(thread, hire(post)?))??;
            }
        }
        signals::interrupt(&threads[fastrand::usize(..posts)]);
        thread::sleep(ROUND);
    }
    threads.into_iter().try_for_each(|thread| join(thread)?)
}

fn spawn(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<Thread> {
    thread::Builder::new().spawn(work).context("cannot start a thread; lower --threads")
}

pub fn join<T>(thread: JoinHandle<T>) -> Result<T> {
    let began = Instant::now();
    while !thread.is_finished() {
        ensure!(began.elapsed() < PATIENCE, "stuck: a thread has not ended in {PATIENCE:?}");
        thread::sleep(ROUND);
    }
    thread.join().map_err(|_| anyhow!("a thread panicked, with the message above"))
}
