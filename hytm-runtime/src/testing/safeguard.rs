//! The fences, waits and checks that a checker can take out, to show that it would miss none.

macro_rules! safeguards {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One fence, wait or check. Only a checker's build can remove one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Safeguard {
            $($(#[$doc])* $name,)*
        }

        impl Safeguard {
            /// Every one.
            #[cfg(hytm_check)]
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

safeguards! {
    /// Erratum 1: validation fails at a lock that another commit holds.
    HeldLockFailsValidation,
    /// Erratum 2: releasing a lock gives it a new version.
    ReleaseAdvancesVersion,
    /// Erratum 3: a commit aborts the hardware readers that passed its locks untracked.
    RewriteBeforeValidation,
    /// Erratum 4: a transaction that only reads is counted as running in software.
    ReadersAreCounted,

    /// A read compares its version with the limit.
    VersionWithinLimit,
    /// A read loads its lock again after the value.
    SecondLookAtLock,
    /// An inlined read accepts a new version only if it is the attempt's first.
    ReadIsFirst,
    /// Even then the lock must be free.
    FirstReadHeedsHeldLock,
    /// And the attempt must be in its period, and not in a snapshot.
    FirstReadInPeriod,
    /// A lone load loads its locks again after the values.
    LoneSecondLook,
    /// A lone load gives way to a held lock.
    LoneLoadHeedsHeldLock,
    /// A quick fresh read checks the earlier reads.
    QuickFreshCheck,
    /// It leaves that out only under the lock of the last read.
    SameLockAsLast,
    /// And only at the version of the last read.
    SameVersionAsLast,
    /// Any other fresh read checks the earlier reads too.
    FreshCheck,
    /// A fresh read that conflicts is taken out of the log, where a destructor would find it.
    LostReadIsForgotten,
    /// A read takes a new version only if its value is still the same once the lock is free.
    RefreshComparesValue,
    /// Revalidation ends only with a pass in which no version changed.
    QuietPass,
    /// An attempt advances the clock before its start time.
    ClockBeforeStartTime,
    /// It also revalidates in between.
    RevalidationAfterAdvance,
    /// The fence between advancing the clock and settling it.
    ClockFence,
    /// A commit's versions are above the clock.
    VersionAboveClock,
    /// A commit's versions are above the old ones.
    VersionAboveOld,
    /// The fence after a commit has taken its locks.
    CommitFence,
    /// A commit validates its reads.
    CommitValidation,
    /// It does so too when the gate shows priority or a snapshot.
    ValidationAtGate,
    /// The short commit of one or two words checks that the reads and the writes are of the same ones.
    UpdateIsOfRead,
    /// Its fence.
    UpdateFence,
    /// It gives way to priority and to snapshots.
    UpdateHeedsGate,
    /// A commit checks that a held lock is its own.
    LockIsOwn,
    /// A transaction validates its reads once it has announced that it waits.
    WaiterValidation,
    /// A hardware writer gives versions while software runs.
    HardwareVersions,
    /// A software commit keeps hardware transactions away.
    HardwareExclusion,

    /// The fence after a change to the gate.
    GateFence,
    /// A commit gives way to priority.
    CommitHeedsPriority,
    /// A read under priority waits for its lock.
    PriorityWaitsForLock,
    /// An attempt that takes priority midway validates its reads.
    PriorityValidation,

    /// A snapshot begins by waiting for the commits under way.
    SnapshotAwaitsCommits,
    /// A commit that feeds snapshots stamps the lines that it writes.
    CommitStamps,
    /// A snapshot's read takes from its feed if the stamp is new.
    CatchUpIfNewer,
    /// A snapshot's read is never checked by the locks.
    NoFreshReadInSnapshot,
    /// Nor is the stamp that it logged ever compared with a lock.
    StampIsNoVersion,
    /// A snapshot that begins midway checks the earlier reads.
    SnapshotChecksEarlierReads,
    /// A writer in a snapshot validates through its feed.
    FeedValidation,
    /// A hardware writer goes to software while a snapshot is read.
    HardwareHeedsSnapshots,

    /// A fresh read in a later period moves the attempt to that.
    FreshReadInPeriod,
    /// A commit's history has the reads that may be of its own period.
    HistoryHasReads,
    /// One that does not know those begins a period.
    ProtectedCommitBeginsPeriod,
    /// A rewind waits for the commits under way before it looks at the histories.
    RewindAwaitsCommits,
    /// It undoes the commits that saw an undone one.
    RewindUndoesDependents,

    /// The light barrier of a pin.
    LightBarrier,
    /// The heavy barrier before a thread is made dormant.
    HeavyBarrier,
    /// The fence that stands for it where there is none.
    DormancyFence,
    /// The look at its pin after that barrier.
    SecondLookAtPin,
    /// The fence of a pin where there is no heavy barrier.
    PinFence,
    /// The fence of a thread that has become active.
    WakeFence,
    /// The fence before a sweep concludes that its thread is alone.
    AloneFence,
    /// A sweep respects the epoch of an active thread that does not seem pinned.
    IdleEpochCounts,
    /// Garbage waits a second time.
    SecondWait,

    /// The fence between posting a weak read and loading the counts.
    WeakReadFence,
    /// The release of the last strong count looks for weak reads.
    LookForWeakReads,
    /// The fence before that look.
    LastCountFence,
    /// An undone attempt waits for weak reads before it drops a value.
    AwaitWeakReaders,
    /// It waits for pending writes too.
    AwaitWriters,
    /// The fence before that wait.
    BorrowersFence,
    /// The look at the counts after that wait.
    SecondLookAtCounts,
}

impl Safeguard {
    #[inline(always)]
    pub(crate) fn is_removed(self) -> bool {
        super::is_removed(self)
    }

    /// Whether a check passes, which one that has been removed always does.
    #[inline(always)]
    pub(crate) fn check(self, passes: bool) -> bool {
        passes || self.is_removed()
    }

    /// `kept`, unless this has been removed.
    #[inline(always)]
    pub(crate) fn choose<T>(self, kept: T, removed: T) -> T {
        if self.is_removed() { removed } else { kept }
    }

    /// Runs `safeguard`, unless it has been removed.
    #[inline(always)]
    pub(crate) fn run(self, safeguard: impl FnOnce()) {
        if !self.is_removed() {
            safeguard();
        }
    }

    /// A `SeqCst` fence, unless it has been removed.
    #[inline(always)]
    pub(crate) fn fence(self) {
        self.run(|| super::fence(std::sync::atomic::Ordering::SeqCst));
    }
}
