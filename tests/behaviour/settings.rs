//! `Config`, `HYTM_ALGORITHM` and `HYTM_HTM`, each case in a process of its own.

use crate::support::process::in_new_process;
use crate::support::{counted, panic_message};
use hytm::{Algorithm, Config, Htm, Stats, TVar};
use std::error::Error;

#[test]
fn the_default_is_auto() {
    in_new_process(&[], || assert_eq!(hytm::algorithm(), Algorithm::Auto));
}

#[test]
fn names_print_and_parse() {
    let names: Vec<_> = Algorithm::ALL.iter().map(Algorithm::to_string).collect();
    assert_eq!(
        names.join(" "),
        "auto alg1 alg1-direct alg1-3path alg2 alg2-3path tle hybrid-norec hybrid-norec-direct tl2"
    );
    assert!(
        names.iter().map(|name| name.parse::<Algorithm>().unwrap()).eq(Algorithm::ALL.to_vec())
    );
}

#[test]
fn the_environment_chooses_whatever_its_case_and_spacing() {
    in_new_process(&[("HYTM_ALGORITHM", " TL2\r")], || {
        assert_eq!((hytm::algorithm(), hytm::htm()), (Algorithm::Tl2, Htm::Off));
    });
}

#[test]
fn a_debugger_can_step_with_htm_off() {
    in_new_process(&[("HYTM_HTM", "off")], || {
        let mut only_software = Stats::default();
        only_software.software_commits = 1;
        assert_eq!((counted(|| TVar::new(0).store(1)), hytm::htm()), (only_software, Htm::Off));
    });
}

#[test]
fn code_overrides_the_environment() {
    in_new_process(&[("HYTM_ALGORITHM", "nonsense"), ("HYTM_HTM", "off")], || {
        Config::new().algorithm(Algorithm::Alg2).install().unwrap();
        assert_eq!((hytm::algorithm(), hytm::htm()), (Algorithm::Alg2, Htm::Off));
    });
}

#[test]
fn the_choice_is_made_once() {
    in_new_process(&[], || {
        TVar::new(0).store(1);
        Config::new().algorithm(Algorithm::Auto).install().unwrap();
        let error = Config::new().algorithm(Algorithm::Tl2).install().unwrap_err().to_string();
        assert!(
            error.contains("already runs auto") && error.contains("before the first"),
            "{error}"
        );
    });
}

#[test]
fn an_unknown_algorithm_gets_an_error_that_lists_the_valid_ones() {
    in_new_process(&[("HYTM_ALGORITHM", "alg3")], || {
        let error: Box<dyn Error> = Config::new().install().unwrap_err().into();
        let error = error.to_string();
        assert!(error.starts_with("HYTM_ALGORITHM: unknown algorithm \"alg3\""), "{error}");
        assert!(Algorithm::ALL.iter().all(|valid| error.contains(&valid.to_string())), "{error}");
        let cell = TVar::new(0);
        assert_eq!(panic_message(|| cell.store(1)), error);
        Config::new().algorithm(Algorithm::Tl2).install().unwrap();
        assert_eq!(cell.load(), 0);
    });
}

#[test]
fn an_unknown_htm_gets_an_error_that_lists_the_valid_ones() {
    in_new_process(&[("HYTM_HTM", "yes")], || {
        let error = Config::new().install().unwrap_err().to_string();
        assert!(error.starts_with("HYTM_HTM: unknown") && error.contains("auto, off"), "{error}");
    });
}

#[test]
fn insisting_on_another_cpus_htm_gets_an_error_that_says_what_to_do() {
    in_new_process(&[], || {
        let foreign = if cfg!(target_arch = "x86_64") { Htm::Power8 } else { Htm::Rtm };
        let error = Config::new().htm(foreign).install().unwrap_err().to_string();
        assert!(error.contains(&foreign.to_string()) && error.contains("auto or off"), "{error}");
    });
}
