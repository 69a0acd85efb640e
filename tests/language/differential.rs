//! Each file of `corpus/` is compiled without `#[atomic]`, with it, and with it but forced onto the
//! software path. All must leave the same trace of results, evaluations and drops.
//!
//! They must also raise the same warnings: none, but for those that an `#[expect]` demands.
//! The crates in `crates/` compile this module in the older editions.
#![deny(warnings, clippy::pedantic, rust_2018_idioms, unreachable_pub)]
#![allow(clippy::duplicate_mod)]

#[path = "trace.rs"]
mod trace;

macro_rules! corpus {
    ($($(#[$lints:meta])* $topic:ident: $file:literal,)*) => {$(
        $(#[$lints])*
        #[path = "corpus"]
        mod $topic {
            corpus!(@compile plain, language_attributes::plain, $file);
            corpus!(@compile atomic, hytm::atomic, $file);
            corpus!(@compile #[allow(clippy::items_after_statements)] software, language_attributes::on_software, $file);

            #[test]
            fn keeps_its_meaning() {
                super::compare(plain::source::run, atomic::source::run, software::source::run);
            }
        }
    )*};
    (@compile $(#[$lints:meta])* $variant:ident, $attribute:path, $file:literal) => {
        $(#[$lints])*
        #[path = "."]
        mod $variant {
            use crate::differential::trace;
            use $attribute as atomic;

            #[path = $file]
            pub(super) mod source;
        }
    };
}

corpus! {
    #[forbid(unsafe_code)] arguments: "arguments.rs",
    #[forbid(unsafe_code)] assignments: "assignments.rs",
    #[forbid(unsafe_code)] closures: "closures.rs",
    #[forbid(unsafe_code)] control_flow: "control_flow.rs",
    #[forbid(unsafe_code)] inference: "inference.rs",
    #[forbid(unsafe_code)] items: "items.rs",
    #[forbid(unsafe_code)] lookalikes: "lookalikes.rs",
    #[forbid(unsafe_code)] macros: "macros.rs",
    #[forbid(unsafe_code)] methods: "methods.rs",
    #[forbid(unsafe_code)] patterns: "patterns.rs",
    #[forbid(unsafe_code, unreachable_code)] reads: "reads.rs",
    #[forbid(unsafe_code)] receivers: "receivers.rs",
    #[forbid(unsafe_code)] warnings: "warnings.rs",
    low_level: "low_level.rs",
}

fn compare(plain: fn(), atomic: fn(), software: fn()) {
    if std::env::var("HYTM_RESTART").is_ok_and(|seed| !matches!(&*seed, "" | "off")) {
        eprintln!("SKIPPED: a trace is a side effect, which the restart mode repeats");
        return;
    }
    let expected = trace::of(plain);
    assert!(!expected.is_empty());

    let before = hytm::stats();
    assert_eq!(trace::of(atomic), expected, "on the default path");
    if hytm::htm() == hytm::Htm::Off {
        eprintln!("SKIPPED the hardware path: no HTM");
    } else {
        assert!(hytm::stats().hardware_commits > before.hardware_commits);
    }

    let before = hytm::stats();
    assert_eq!(trace::of(software), expected, "on the software path");
    assert!(hytm::stats().software_commits > before.software_commits);

    assert_eq!(trace::of(|| hytm::atomically! { atomic() }), expected, "nested");
}
