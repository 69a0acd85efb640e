//! What real hardware would punish, found by tracing a release build on emulated RTM.

use crate::scratch::Scratch;
use crate::skip_if;
use crate::trace::{Step, Trace, listing, record};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

const PROGRAM: &str = "tests/toolchain/programs/traced.rs";

/// Intel's manual says that these always abort a transaction, or may. `f` starts the x87 set.
const ABORTING: &[&str] = &[
    "clflush",
    "cpuid",
    "emms",
    "f",
    "int",
    "maskmov",
    "movnt",
    "pause",
    "popf",
    "syscall",
    "ud2",
    "vmaskmov",
    "vmovnt",
    "vzeroupper",
    "xrstor",
    "xsave",
];

type Traces = BTreeMap<String, Trace>;

/// Of the two algorithms whose hardware reads are plain loads.
static TRACES: LazyLock<[Traces; 2]> = LazyLock::new(|| {
    let program = Scratch::new("attempts", &[PROGRAM], "").build("traced");
    let program = program.unwrap_or_else(|errors| panic!("{errors}"));
    ["auto", "alg2"].map(|algorithm| record_undisturbed(&program, algorithm))
});

/// The thread that drops garbage may now and then hold the allocator's lock, and so cause an abort.
fn record_undisturbed(program: &Path, algorithm: &str) -> Traces {
    let once = || record(program, &[("HYTM_ALGORITHM", algorithm)]);
    let must_abort = |name: &str| name.ends_with("software search") || name == "unmapped code";
    let is_calm = |all: &Traces| all.iter().all(|(name, one)| one.aborts == 0 || must_abort(name));
    (0..3).map(|_| once()).find(is_calm).unwrap_or_else(once)
}

fn skip_unless_emulated() -> bool {
    let emulated = std::env::var("LD_PRELOAD").is_ok_and(|paths| paths.contains("rtm-emulator"));
    skip_if(!emulated, "only .ci/emulate-rtm can trace")
}

fn traces() -> &'static [Traces] {
    if skip_unless_emulated() { &[] } else { &*TRACES }
}

/// Checks the hardware transactions named `work` against what the other thread did.
#[track_caller]
fn assert_undisturbed(work: &str, by: &str) {
    for traces in traces() {
        for (ours, theirs) in [("low", "high"), ("high", "low")] {
            let ours = &traces[&format!("{ours} {work}")];
            assert!(ours.went_smoothly(), "{work} did not commit in hardware at once");
            let mut shared = ours.disturbed_by(&traces[&format!("{theirs} {by}")]);
            // After their commit, updates may hand garbage to the thread that drops it.
            shared.retain(|step| step.inside || (work, by) != ("updates", "updates"));
            assert!(shared.is_empty(), "{by} writes lines of {work}:\n{}", listing(&shared));
        }
    }
}

#[track_caller]
fn assert_never_inside(traces: &Traces, work: &str, forbidden: impl Fn(&Step) -> bool) {
    let trace = &traces[&format!("low {work}")];
    assert!(trace.went_smoothly(), "{work} did not commit in hardware at once");
    let found: Vec<_> = trace.inside().filter(|step| forbidden(step)).collect();
    assert!(found.is_empty(), "in {work}:\n{}", listing(&found));
}

/// glibc has variants of `memcpy` for RTM, but sees no RTM here. So only the program counts.
fn may_abort(step: &Step) -> bool {
    step.address.is_some() && ABORTING.iter().any(|name| step.text.starts_with(name))
}

#[test]
fn a_warm_search_writes_no_line_that_another_thread_uses() {
    assert_undisturbed("search", "search");
    assert_undisturbed("updates", "search");
}

#[test]
fn updates_of_distant_keys_share_no_written_line() {
    assert_undisturbed("updates", "updates");
    assert_undisturbed("search", "updates");
}

#[test]
fn a_search_loads_nothing_that_software_readers_and_restarts_write() {
    assert_undisturbed("search", "software search");
    assert_undisturbed("search", "unwinding");
}

#[test]
fn readers_of_one_weak_link_do_not_abort_each_other() {
    assert_undisturbed("weak read", "weak read");
}

#[test]
fn relinking_moves_handles_without_counting_them() {
    // Only `auto` knows when no software transaction has a view of the handle's target.
    if let [auto, _] = traces() {
        assert_never_inside(auto, "relink", |step| step.text.starts_with("lock"));
    }
}

#[test]
fn a_threads_first_writes_find_room_in_its_logs() {
    for traces in traces() {
        assert_never_inside(traces, "first writes", |step| step.address.is_none());
    }
}

#[test]
fn no_instruction_that_aborts_runs() {
    for traces in traces() {
        for work in ["search", "updates", "weak read", "relink", "collections", "wide store"] {
            assert_never_inside(traces, work, may_abort);
        }
    }
}

#[test]
fn the_documented_flag_keeps_vzeroupper_out_of_a_build_for_avx() {
    const FLAG: &str = "-C llvm-args=-x86-use-vzeroupper=false";
    assert!(include_str!("../../docs/hardware.md").contains(FLAG));
    let has_avx2 = std::fs::read_to_string("/proc/cpuinfo").is_ok_and(|cpu| cpu.contains(" avx2"));
    if skip_unless_emulated() || skip_if(!has_avx2, "this CPU cannot run x86-64-v3") {
        return;
    }
    let flags = format!("-C target-cpu=x86-64-v3 {FLAG}");
    let program = Scratch::new("avx", &[PROGRAM], "").build_with_flags("traced", &flags);
    let traces = record_undisturbed(&program.unwrap_or_else(|errors| panic!("{errors}")), "auto");
    let uses_avx = |step: &Step| step.address.is_some() && step.text.contains("ymm");
    assert!(traces.values().flat_map(Trace::inside).any(uses_avx));
    for work in ["updates", "collections", "wide store"] {
        assert_never_inside(&traces, work, may_abort);
    }
}

#[test]
fn a_search_has_under_90_instructions_besides_its_loop() {
    for traces in traces() {
        // The key lies ten levels down, and the way there turns both left and right.
        let besides = traces["low search"].outside_loops(3);
        let count = besides.len() - traces["low nothing"].steps.len();
        assert!((10..90).contains(&count), "{count} instructions:\n{}", listing(&besides));
    }
}

#[test]
fn code_that_only_hardware_runs_gets_mapped() {
    for traces in traces() {
        let trace = &traces["unmapped code"];
        assert!(trace.aborts > 0, "the page was mapped from the start");
        assert!(trace.inside().any(|step| step.text == "xend"), "it never committed in hardware");
    }
}
