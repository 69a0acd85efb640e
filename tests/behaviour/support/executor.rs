//! Tasks that are polled by hand.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Poll, Wake, Waker};

/// An executor that is driven by hand, and counts its wake-ups.
#[derive(Default)]
pub struct Manual(AtomicUsize);

impl Wake for Manual {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Manual {
    pub fn poll<F: Future + ?Sized>(self: &Arc<Self>, task: Pin<&mut F>) -> Poll<F::Output> {
        task.poll(&mut Context::from_waker(&Waker::from(Arc::clone(self))))
    }

    pub fn wake_ups(&self) -> usize {
        self.0.load(SeqCst)
    }
}

/// A future that has been polled, and is waiting.
pub struct Task<'a, R> {
    future: Pin<Box<dyn Future<Output = R> + 'a>>,
    executor: Arc<Manual>,
}

impl<'a, R> Task<'a, R> {
    #[track_caller]
    pub fn blocked(future: impl Future<Output = R> + 'a) -> Self {
        let mut task = Self { future: Box::pin(future), executor: Arc::default() };
        assert!(task.poll().is_pending(), "the task did not block");
        task
    }

    pub fn poll(&mut self) -> Poll<R> {
        self.executor = Arc::default();
        self.executor.poll(self.future.as_mut())
    }

    /// Whether it has been woken since it was last polled.
    pub fn is_woken(&self) -> bool {
        self.executor.wake_ups() > 0
    }
}

/// Polls those of `tasks` that are woken until none is. Returns the results of those that finished.
pub fn run_woken<R>(tasks: &mut Vec<Task<'_, R>>) -> Vec<R> {
    let mut results = Vec::new();
    while let Some(index) = tasks.iter().position(Task::is_woken) {
        if let Poll::Ready(result) = tasks[index].poll() {
            tasks.remove(index);
            results.push(result);
        }
    }
    results
}

pub fn block_on<F: Future + Send>(future: F) -> F::Output {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(future)
}
