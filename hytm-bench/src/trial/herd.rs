//! The CPU time, over all threads, that it takes to wake one of many waiters.

use super::meter::measure_once;
use super::queue::Queue;
use super::{Outcome, Trial};
use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use hytm::collections::TQueue;
use hytm::{TVar, atomic, atomically, retry};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::task::yield_now;

const PERMITS: usize = 10;
/// Long enough for the worker that took the last job to go back to sleep.
const TIME_BETWEEN_JOBS: Duration = Duration::from_millis(2);
/// The job that ends a worker.
const STOP: u64 = u64::MAX;

fn cpu_time() -> Duration {
    ProcessTime::now().as_duration()
}

/// Calls `step` with 0, 1, … for the length of the trial. Each call does `operations`.
fn repeat(
    trial: Trial,
    operations: usize,
    mut step: impl FnMut(u64) -> Result<()>,
) -> Result<Outcome> {
    let end = Instant::now() + Duration::from_millis(trial.millis);
    measure_once(cpu_time, || {
        let mut steps = 0;
        while steps == 0 || Instant::now() < end {
            step(steps)?;
            steps += 1;
        }
        Ok(steps as usize * operations)
    })
}

pub fn idle_workers(trial: Trial, workers: usize, jobs: &impl Queue) -> Result<Outcome> {
    let (report, reports) = mpsc::channel();
    let work = || {
        let taken = std::iter::repeat_with(|| jobs.pop()).take_while(|&job| job != STOP);
        taken.for_each(|job| report.send(job).expect("the receiver outlives the workers"));
    };
    let outcome = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(128 << 10).spawn_scoped(scope, work);
        let started = (0..workers).map(spawn).try_for_each(|worker| worker.map(drop));
        let outcome = started.map_err(Into::into).and_then(|()| {
            wait_until_idle();
            repeat(trial, 1, |job| {
                jobs.push(job);
                ensure!(reports.recv()? == job, "a job was done twice");
                thread::sleep(TIME_BETWEEN_JOBS);
                Ok(())
            })
        });
        (0..workers).for_each(|_| jobs.push(STOP));
        outcome
    })?;
    ensure!(reports.try_recv().is_err(), "a job was done twice");
    Ok(outcome)
}

/// Returns once this process has all but stopped using the CPU, or after two seconds.
fn wait_until_idle() {
    let pause = Duration::from_millis(20);
    for _ in 0..100 {
        let before = cpu_time();
        thread::sleep(pause);
        if cpu_time() - before < pause / 20 {
            return;
        }
    }
}

fn runtime() -> Result<Runtime> {
    Ok(Builder::new_current_thread().build()?)
}

/// Runs the tasks that are ready now. They run in order, so a new one comes after them all.
fn run_ready_tasks(runtime: &Runtime) -> Result<()> {
    Ok(runtime.block_on(runtime.spawn(async {}))?)
}

pub fn idle_tasks(trial: Trial, tasks: usize) -> Result<Outcome> {
    let (runtime, jobs) = (runtime()?, TQueue::new());
    let (report, mut reports) = tokio::sync::mpsc::unbounded_channel();
    for _ in 0..tasks {
        let (jobs, report) = (jobs.clone(), report.clone());
        runtime.spawn(async move { while report.send(jobs.pop_async().await).is_ok() {} });
    }
    run_ready_tasks(&runtime)?;
    repeat(trial, 1, |job| {
        jobs.push(job);
        ensure!(runtime.block_on(reports.recv()) == Some(job), "a job was done twice");
        run_ready_tasks(&runtime)
    })
}

pub trait Permits: Send + Sync + 'static {
    fn with(permits: usize) -> Self;
    fn free(&self) -> usize;
    /// Waits for a permit, and holds it while `work` runs.
    fn hold(&self, work: impl Future<Output = ()> + Send) -> impl Future<Output = ()> + Send;
}

#[atomic]
async fn acquire(free: &TVar<usize>) {
    if free.get() == 0 {
        retry();
    }
    *free -= 1;
}

impl Permits for TVar<usize> {
    fn with(permits: usize) -> Self {
        Self::new(permits)
    }

    fn free(&self) -> usize {
        self.load()
    }

    async fn hold(&self, work: impl Future<Output = ()> + Send) {
        let free = self;
        acquire(free).await;
        work.await;
        atomically! { *free += 1 }
    }
}

impl Permits for Semaphore {
    fn with(permits: usize) -> Self {
        Self::new(permits)
    }

    fn free(&self) -> usize {
        self.available_permits()
    }

    async fn hold(&self, work: impl Future<Output = ()> + Send) {
        let _permit = self.acquire().await;
        work.await;
    }
}

pub fn permits<P: Permits>(trial: Trial, tasks: usize) -> Result<Outcome> {
    // Relaxed: the tasks all run on one thread.
    static HOLDERS: AtomicUsize = AtomicUsize::new(0);
    let work = || async {
        assert!(HOLDERS.fetch_add(1, Relaxed) < PERMITS, "too many tasks hold a permit");
        yield_now().await;
        HOLDERS.fetch_sub(1, Relaxed);
    };
    let (runtime, permits) = (runtime()?, Arc::new(P::with(PERMITS)));
    repeat(trial, tasks, |_| {
        runtime.block_on(async {
            let spawn = |permits: Arc<P>| tokio::spawn(async move { permits.hold(work()).await });
            for task in vec![permits.clone(); tasks].into_iter().map(spawn).collect::<Vec<_>>() {
                task.await?;
            }
            ensure!(permits.free() == PERMITS, "permits were made or lost");
            Ok(())
        })
    })
}
