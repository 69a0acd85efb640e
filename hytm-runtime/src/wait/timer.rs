//! The thread that keeps the deadlines of tasks, since executors share no timer interface, and that
//! patrols the waiters. It starts when there is something to do, and ends soon after the last.

use super::signal::Signal;
use crate::testing::CHECKER;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A turn that is not used passes on after one or two of these.
const PATROL_PERIOD: Duration = Duration::from_millis(20);

/// How long the thread stays with nothing to do, so that a loop of short waits needs only one.
const LINGER: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Thread {
    Absent,
    Busy,
    SleepsUntil(Instant),
    LingersUntil(Instant),
}

struct Schedule {
    alarms: BTreeMap<(Instant, usize), Arc<Signal>>,
    patrol: Option<Instant>,
    thread: Thread,
}

static SCHEDULE: Mutex<Schedule> =
    Mutex::new(Schedule { alarms: BTreeMap::new(), patrol: None, thread: Thread::Absent });
static CHANGED: Condvar = Condvar::new();

fn schedule() -> MutexGuard<'static, Schedule> {
    SCHEDULE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Schedule {
    /// Has the thread look at the schedule by `time`. Returns false if there can be no thread.
    fn attend_by(&mut self, time: Instant) -> bool {
        match self.thread {
            Thread::Absent => {
                if std::thread::Builder::new().name("hytm-timer".into()).spawn(serve).is_err() {
                    return false;
                }
                self.thread = Thread::Busy;
            }
            Thread::SleepsUntil(then) | Thread::LingersUntil(then) if time < then => self.rouse(),
            _ => {}
        }
        true
    }

    fn rouse(&mut self) {
        self.thread = Thread::Busy;
        CHANGED.notify_one();
    }

    fn next_event(&self) -> Option<Instant> {
        self.alarms
            .first_key_value()
            .map(|(&(time, _), _)| time)
            .into_iter()
            .chain(self.patrol)
            .min()
    }
}

/// Has [`patrol`](super::patrol) called once, a period from now. Returns false if it cannot.
pub(super) fn schedule_patrol() -> bool {
    // No time passes under a checker, whose scenarios call it themselves.
    if CHECKER {
        return true;
    }
    let (time, mut schedule) = (Instant::now() + PATROL_PERIOD, schedule());
    let attended = schedule.attend_by(time);
    schedule.patrol = attended.then_some(time);
    attended
}

/// Fires a signal at a deadline, unless dropped first.
#[derive(Debug)]
pub(super) struct Alarm((Instant, usize));

impl Alarm {
    /// Returns `None` if there can be no thread to ring it.
    pub(super) fn set(deadline: Instant, signal: &Arc<Signal>) -> Option<Self> {
        let (key, mut schedule) = ((deadline, signal.identity()), schedule());
        schedule.attend_by(deadline).then(|| {
            schedule.alarms.insert(key, Arc::clone(signal));
            Self(key)
        })
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let mut schedule = schedule();
        schedule.alarms.remove(&self.0);
        if let Thread::SleepsUntil(then) = schedule.thread
            && schedule.next_event().is_none()
            && then > Instant::now() + LINGER
        {
            schedule.rouse();
        }
    }
}

fn serve() {
    let mut pending = schedule();
    loop {
        let now = Instant::now();
        let (thread, until) = match (pending.next_event(), pending.thread) {
            (Some(time), _) if time <= now => {
                run_event(pending, now);
                pending = schedule();
                continue;
            }
            (Some(time), _) => (Thread::SleepsUntil(time), time),
            (None, Thread::LingersUntil(time)) if time <= now => break,
            (None, _) => (Thread::LingersUntil(now + LINGER), now + LINGER),
        };
        pending.thread = thread;
        let woken = CHANGED.wait_timeout(pending, until - now);
        pending = woken.unwrap_or_else(PoisonError::into_inner).0;
    }
    pending.thread = Thread::Absent;
}

/// Runs one event that is due. It wakes tasks, which is user code, so it unlocks first.
fn run_event(mut pending: MutexGuard<'_, Schedule>, now: Instant) {
    pending.thread = Thread::Busy;
    if pending.patrol.take_if(|time| *time <= now).is_some() {
        drop(pending);
        super::patrol();
    } else if let Some((_, signal)) = pending.alarms.pop_first() {
        drop(pending);
        signal.fire().into_iter().for_each(super::wake_task);
    }
}
