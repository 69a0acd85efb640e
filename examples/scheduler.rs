//! A job scheduler on tokio, with priorities, a limit, timeouts and a clean shutdown.

use hytm::collections::TQueue;
use hytm::sync::{Parcel, Semaphore, Watch};
use hytm::{TVar, atomic, or_else, retry};
use std::pin::Pin;
use std::sync::mpsc::TrySendError;
use std::time::{Duration, Instant};
use tokio::time::{sleep, timeout};

const RUNNING_AT_MOST: usize = 3;
const BACKLOG: usize = 4;
const TIME_TO_RUN: Duration = Duration::from_millis(100);

/// A future is neither `Clone` nor `Sync`, so it travels in a parcel.
type Job = Parcel<Pin<Box<dyn Future<Output = ()> + Send>>>;

#[derive(Clone, Copy)]
enum Priority {
    Urgent,
    Routine,
}

#[derive(Clone, Debug, Default, PartialEq, TVar)]
struct Tally {
    accepted: u32,
    finished: u32,
    failed: u32,
}

#[derive(Clone)]
struct Scheduler {
    urgent: TQueue<Job>,
    routine: TQueue<Job>,
    slots: Semaphore,
    tally: TVar<Tally>,
}

impl Scheduler {
    fn start() -> Self {
        let scheduler = Self {
            urgent: TQueue::bounded(BACKLOG),
            routine: TQueue::bounded(BACKLOG),
            slots: Semaphore::new(RUNNING_AT_MOST),
            tally: TVar::default(),
        };
        tokio::spawn(scheduler.clone().dispatch());
        scheduler
    }

    /// Waits for room until `deadline`. A job that is refused comes back in the error.
    #[atomic]
    async fn submit(
        &self,
        priority: Priority,
        job: Job,
        deadline: Instant,
    ) -> Result<(), TrySendError<Job>> {
        let queue = match priority {
            Priority::Urgent => &self.urgent,
            Priority::Routine => &self.routine,
        };
        queue.send_until(job, deadline)?;
        self.tally.accepted += 1;
        Ok(())
    }

    /// The most urgent job, or `None` once both queues are closed and drained.
    #[atomic]
    async fn next_job(&self) -> Option<Job> {
        let urgent = || self.urgent.try_pop().unwrap_or_else(|| retry());
        or_else(|| Some(urgent()), || self.routine.recv().ok())
    }

    async fn dispatch(self) {
        loop {
            // The slot comes first, so that the job is chosen as late as possible.
            let slot = self.slots.acquire_async().await;
            let Some(job) = self.next_job().await else { return };
            let job = job.take().expect("a job is received once");
            let scheduler = self.clone();
            tokio::spawn(async move {
                // A task of its own, so that a job that panics is counted too.
                let outcome = tokio::spawn(timeout(TIME_TO_RUN, job)).await;
                drop(slot);
                scheduler.record(matches!(outcome, Ok(Ok(()))));
            });
        }
    }

    #[atomic]
    fn record(&self, finished: bool) {
        if finished {
            self.tally.finished += 1;
        } else {
            self.tally.failed += 1;
        }
    }

    /// Closes both queues at one instant.
    #[atomic]
    fn close(&self) {
        self.urgent.close();
        self.routine.close();
    }

    /// Refuses new jobs, and waits for those that were accepted.
    async fn shut_down(&self) -> Tally {
        self.close();
        let mut tally = self.tally.load();
        while tally.finished + tally.failed < tally.accepted {
            tally = self.tally.changed_async(&tally).await;
        }
        tally
    }
}

fn job(name: String, takes: Duration) -> Job {
    Parcel::new(Box::pin(async move {
        sleep(takes).await;
        println!("{name} is done");
    }))
}

async fn serve() {
    let scheduler = Scheduler::start();
    let deadline = Instant::now() + Duration::from_secs(60);
    let stuck = job("the stuck job".to_owned(), Duration::from_secs(3600));
    scheduler.submit(Priority::Routine, stuck, deadline).await.expect("there is room");
    for number in 1..=12 {
        let (priority, kind) = match number % 4 {
            0 => (Priority::Urgent, "urgent"),
            _ => (Priority::Routine, "routine"),
        };
        let job = job(format!("{kind} job {number}"), Duration::from_millis(10));
        scheduler.submit(priority, job, deadline).await.expect("room comes within a minute");
    }

    let tally = scheduler.shut_down().await;
    println!("{tally:?}");
    assert!(tally.accepted == 13 && tally.failed >= 1);
    let late = job("the late job".to_owned(), Duration::ZERO);
    let refusal = scheduler.submit(Priority::Urgent, late, deadline).await;
    assert!(matches!(refusal, Err(TrySendError::Disconnected(_))));
}

fn main() -> std::io::Result<()> {
    tokio::runtime::Builder::new_multi_thread().enable_time().build()?.block_on(serve());
    Ok(())
}
