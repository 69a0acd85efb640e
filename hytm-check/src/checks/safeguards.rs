//! The checks have teeth: without any one safeguard, one of them finds a violation.
//!
//! Each runs in a process of its own, since a data race or a deadlock ends the process.

use crate::removal;
use hytm_runtime::model::checked::Safeguard;
use std::process::Command;

/// How a judge, loom and the interleaving engine begin their reports.
const REPORTS: [&str; 3] = ["violation in", "Causality violation", "deadlock:"];

fn assert_caught(safeguard: Safeguard, check: &str) {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "--nocapture", &format!("checks::{check}")])
        .env(removal::VARIABLE, format!("{safeguard:?}"))
        .env("RUST_BACKTRACE", "0")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && REPORTS.iter().any(|report| errors.contains(report)),
        "{check} reports no violation without {safeguard:?}:\n{}{errors}",
        String::from_utf8_lossy(&output.stdout)
    );
}

macro_rules! caught_by {
    ($($check:literal: $($safeguard:ident)*;)* _: $($other:ident)*;) => {
        $($(
            #[test]
            #[expect(non_snake_case, reason = "it is the safeguard's name")]
            fn $safeguard() {
                assert_caught(Safeguard::$safeguard, $check);
            }
        )*)*

        // A new safeguard does not compile until it is listed.
        const _: fn(Safeguard) = |safeguard| match safeguard {
            $($(Safeguard::$safeguard)|* => {})*
            $(Safeguard::$other)|* => {}
        };
    };
}

caught_by! {
    "clock::fresh_read::software":
        VersionWithinLimit SecondLookAtLock ReadIsFirst FirstReadHeedsHeldLock
        QuickFreshCheck FreshCheck RefreshComparesValue;
    "clock::fresh_read::hybrid": HardwareVersions;
    "clock::write_skew::software": CommitValidation UpdateIsOfRead;
    "clock::update::software": LockIsOwn UpdateHeedsGate;
    "clock::update::weak_memory": UpdateFence;
    "clock::write_skew::weak_memory": CommitFence;
    "clock::write_skew::hybrid": HardwareExclusion;
    "clock::rewritten_cell::software": VersionAboveOld;
    "clock::equal_versions::software": SameLockAsLast;
    "clock::shared_lock::software": SameVersionAsLast;
    "snapshots::stamp_equal_to_version::software": StampIsNoVersion;
    "snapshots::stamp_above_version::software": NoFreshReadInSnapshot;
    "clock::advance::software": ClockBeforeStartTime RevalidationAfterAdvance VersionAboveClock;
    "clock::advance::weak_memory": ClockFence;
    "clock::restored_value::software": QuietPass;
    "clock::lone_loads::software": LoneLoadHeedsHeldLock;
    "clock::lone_load_of_two_words::software": LoneSecondLook;
    "clock::priority_midway::software": CommitHeedsPriority PriorityValidation;
    "clock::priority_midway::weak_memory": GateFence;
    "clock::priority::software": PriorityWaitsForLock;
    "wake_ups::one_waiter::auto": WaiterValidation;
    "snapshots::reader::software":
        SnapshotAwaitsCommits CommitStamps CatchUpIfNewer FirstReadInPeriod;
    "snapshots::reader::hybrid": HardwareHeedsSnapshots;
    "snapshots::writer::software": FeedValidation ValidationAtGate;
    "destructors::scope_guard::software": SnapshotChecksEarlierReads LostReadIsForgotten;
    "rewinds::overwritten::hybrid": RewindAwaitsCommits;
    "rewinds::later_period::software": FreshReadInPeriod;
    "rewinds::copied::software": HistoryHasReads RewindUndoesDependents;
    "rewinds::copied_with_priority::software": ProtectedCommitBeginsPeriod;
    "reclamation::idle_reader::weak_memory":
        LightBarrier HeavyBarrier SecondLookAtPin IdleEpochCounts;
    "reclamation::fenced_reader::weak_memory": PinFence;
    "reclamation::twice_beside_fenced_reader": DormancyFence;
    "reclamation::dormant_reader::weak_memory": WakeFence;
    "reclamation::weak_and_dropped::weak_memory": AloneFence;
    "reclamation::weak_and_overwritten::software": LookForWeakReads;
    "reclamation::weak_and_overwritten::weak_memory": WeakReadFence LastCountFence;
    "reclamation::weak_and_undone::software": AwaitWeakReaders;
    "reclamation::weak_and_undone::weak_memory": BorrowersFence;
    "reclamation::upgraded_and_undone::software": SecondLookAtCounts;
    "loans::pending_write::software": AwaitWriters;
    "loans::younger_borrower::software": SecondWait;
    // `errata` has these.
    _: HeldLockFailsValidation ReleaseAdvancesVersion RewriteBeforeValidation ReadersAreCounted;
}
