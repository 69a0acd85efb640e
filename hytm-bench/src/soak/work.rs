//! What the soak's threads do.

use super::PATIENCE;
use super::coin::Mint;
use super::drops::DropDelays;
use super::guards::Lodge;
use super::permits::Permits;
use super::treasury::{COINS, Treasury, Vault};
use super::waiters::WaitingRoom;
use anyhow::{Result, ensure};
use fastrand::Rng;
use hytm::{TVar, atomic, atomically, on_commit, or_else, retry, retry_until};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Activity {
    Move,
    TimedWait,
    Error,
    Panic,
    Irrevocable,
    Permit,
    Guard,
    Job,
    Bell,
    Audit,
    HandOver,
    Thread,
}

impl Activity {
    pub const ALL: [Self; 12] = [
        Self::Move,
        Self::TimedWait,
        Self::Error,
        Self::Panic,
        Self::Irrevocable,
        Self::Permit,
        Self::Guard,
        Self::Job,
        Self::Bell,
        Self::Audit,
        Self::HandOver,
        Self::Thread,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Move => "moves between collections",
            Self::TimedWait => "moves that may wait until a deadline",
            Self::Error => "errors rolled back",
            Self::Panic => "panics rolled back",
            Self::Irrevocable => "irrevocable moves",
            Self::Permit => "uses of permits that give themselves back",
            Self::Guard => "uses of collections that scope guards change",
            Self::Job => "jobs for one of many waiters",
            Self::Bell => "calls to every waiter",
            Self::Audit => "audits",
            Self::HandOver => "hand-overs between blocked threads",
            Self::Thread => "threads that came and went",
        }
    }
}

/// How many threads pass the baton round.
pub const RUNNERS: usize = 3;

/// The payload of a panic that is meant to happen.
struct Drill;

pub struct Workplace {
    mint: Arc<Mint>,
    treasury: Treasury,
    permits: Permits,
    lodge: Lodge,
    pub waiting_room: Arc<WaitingRoom>,
    /// Whose turn it is, while a crew is at work. Only a wake-up moves it on, so a lost one is fatal.
    baton: TVar<Option<usize>>,
    /// Transactions that added a hook, and hooks that ran.
    hooks_added: TVar<u64>,
    hooks_run: Arc<AtomicU64>,
    /// Relaxed throughout: they publish nothing.
    counts: [AtomicU64; Activity::ALL.len()],
}

impl Workplace {
    pub fn new() -> Self {
        let mint = Arc::<Mint>::default();
        let (treasury, permits) = (Treasury::new(&mint), Permits::new(&mint));
        let waiting_room = Arc::new(WaitingRoom::new());
        let (lodge, baton, hooks_added, hooks_run, counts) = Default::default();
        Self { mint, treasury, permits, lodge, waiting_room, baton, hooks_added, hooks_run, counts }
    }

    pub fn count(&self, activity: Activity) -> u64 {
        self.counts[activity as usize].load(Relaxed)
    }

    fn did(&self, activity: Activity) {
        self.counts[activity as usize].fetch_add(1, Relaxed);
    }

    /// The life of one short-lived thread.
    pub fn shift(&self) -> Result<()> {
        let mut random = Rng::new();
        for _ in 0..random.u32(1..400) {
            self.did(self.step(&mut random)?);
        }
        self.did(Activity::Thread);
        Ok(())
    }

    fn step(&self, random: &mut Rng) -> Result<Activity> {
        let [from, to] = [(); 2].map(|()| Vault::ALL[random.usize(..Vault::ALL.len())]);
        let hint = random.u8(..COINS);
        let transfer = || self.treasury.transfer(from, to, hint);
        let try_transfer = || atomically! { or_else(transfer, || ()) };
        // Only a rollback can put this right.
        let lose_a_coin = || {
            atomically! { or_else(|| drop(self.treasury.withdraw(from, hint)), || self.add_hook()) }
        };
        let panic_midway = || {
            let drill = || atomically! { lose_a_coin(); self.add_hook(); start_drill() };
            match catch_unwind(AssertUnwindSafe(drill)) {
                Err(payload) if !payload.is::<Drill>() => resume_unwind(payload),
                _ => {}
            }
        };
        Ok(match random.u32(..200) {
            0 => self.audit().map(|()| Activity::Audit)?,
            1..3 => {
                irrevocably(try_transfer);
                Activity::Irrevocable
            }
            3..6 => {
                panic_midway();
                Activity::Panic
            }
            6..9 => {
                atomically! { try_transfer(); panic_midway(); self.add_hook() }
                Activity::Panic
            }
            9..20 => {
                _ = atomically! { lose_a_coin(); Err::<(), ()>(()) };
                Activity::Error
            }
            20..30 => {
                let deadline = Instant::now() + Duration::from_micros(random.u64(..500));
                atomically! { or_else(transfer, || retry_until(deadline)) }
                Activity::TimedWait
            }
            30..60 => {
                self.permits.exercise(random);
                Activity::Permit
            }
            60..80 => {
                self.lodge.exercise(random);
                Activity::Guard
            }
            80..85 => {
                self.waiting_room.offer(self.mint.strike(hint));
                Activity::Job
            }
            85 if random.u8(..8) == 0 => {
                self.waiting_room.ring();
                Activity::Bell
            }
            _ => {
                try_transfer();
                Activity::Move
            }
        })
    }

    fn audit(&self) -> Result<()> {
        self.treasury.audit().and(self.permits.audit()).and(self.lodge.audit())
    }

    #[atomic]
    fn add_hook(&self) {
        *self.hooks_added += 1;
        let hooks_run = Arc::clone(&self.hooks_run);
        on_commit(move || _ = hooks_run.fetch_add(1, Relaxed));
    }

    /// Waits for the baton and passes it on, a number of times or until the relay ends.
    pub fn relay(&self, runner: usize) {
        for _ in 0..100 {
            if !self.pass_baton(runner) {
                return;
            }
            self.did(Activity::HandOver);
        }
    }

    #[atomic]
    fn pass_baton(&self, runner: usize) -> bool {
        let Some(holder) = self.baton.get() else { return false };
        if holder != runner {
            retry();
        }
        *self.baton = Some((runner + 1) % RUNNERS);
        true
    }

    pub fn start_relay(&self) {
        self.baton.store(Some(0));
    }

    pub fn end_relay(&self) {
        self.baton.store(None);
    }

    /// The checks for when the crew has gone, the waiters are parked, and this thread is idle.
    pub fn rest(&self, delays: &mut DropDelays) -> Result<()> {
        let began = Instant::now();
        while let Some(outstanding) = self.waiting_room.outstanding() {
            ensure!(began.elapsed() < PATIENCE, "stuck: {outstanding}");
            thread::sleep(Duration::from_millis(1));
        }
        // So that this thread too has removed values just before it goes idle.
        let mut random = Rng::new();
        (0..8).for_each(|_| self.permits.exercise(&mut random));
        delays.wait_for(&self.mint, usize::from(COINS) + self.permits.held())?;
        self.permits.audit_at_rest()?;
        self.audit()
    }

    /// The checks that need every thread to have ended.
    pub fn close(self) -> Result<()> {
        let (added, run) = (self.hooks_added.load(), self.hooks_run.load(Relaxed));
        ensure!(added == run, "{added} hooks were committed, but {run} ran");
        drop((self.treasury, self.permits, self.waiting_room));
        DropDelays::default().wait_for(&self.mint, 0)
    }
}

/// Panics without printing.
fn start_drill() {
    resume_unwind(Box::new(Drill))
}

#[atomic(irrevocable)]
fn irrevocably(work: impl FnOnce()) {
    work();
}
