//! Configuration and statistics.

use hytm::{Algorithm, Config, ConfigError, HotSpot, Htm, Stats, TVar};
use std::error::Error;

const NAMES: [(&str, Algorithm); 10] = [
    ("auto", Algorithm::Auto),
    ("alg1", Algorithm::Alg1),
    ("alg1-direct", Algorithm::Alg1Direct),
    ("alg1-3path", Algorithm::Alg1ThreePath),
    ("alg2", Algorithm::Alg2),
    ("alg2-3path", Algorithm::Alg2ThreePath),
    ("tle", Algorithm::Tle),
    ("hybrid-norec", Algorithm::HybridNorec),
    ("hybrid-norec-direct", Algorithm::HybridNorecDirect),
    ("tl2", Algorithm::Tl2),
];

pub fn check() {
    for (name, algorithm) in NAMES {
        assert_eq!((name.parse(), algorithm.to_string()), (Ok(algorithm), name.to_owned()));
        assert!(Algorithm::ALL.contains(&algorithm));
    }
    assert_eq!(Algorithm::default(), Algorithm::Auto);
    let kinds = [Htm::Off, Htm::Rtm, Htm::Power8, Htm::Model];
    assert_eq!(kinds.map(|kind| kind.to_string()), ["off", "rtm", "power8", "model"]);
    let unknown: ConfigError = "best".parse::<Algorithm>().unwrap_err();
    let unknown: Box<dyn Error + Send + Sync> = unknown.clone().into();
    assert!(unknown.to_string().contains("hybrid-norec"));

    Config::default().clone().install().unwrap();
    Config::new().algorithm(hytm::algorithm()).htm(hytm::htm()).install().unwrap();
    let other = if hytm::algorithm() == Algorithm::Tle { Algorithm::Tl2 } else { Algorithm::Tle };
    assert!(Config::new().algorithm(other).install().is_err());

    let before = hytm::stats();
    TVar::new(1).store(2);
    let done: Stats = hytm::stats().since(&before);
    assert_eq!(done.hardware_commits + done.software_commits, 1);
    assert_ne!(done.clone(), Stats::default());
    let _: [u64; 7] = [
        done.priority_commits,
        done.hardware_conflict_aborts,
        done.hardware_capacity_aborts,
        done.hardware_explicit_aborts,
        done.hardware_other_aborts,
        done.software_conflict_aborts,
        done.retries,
    ];
    let spots: Vec<HotSpot> = done.hot_spots;
    assert!(spots.iter().all(|spot| spot.location.line() > 0 && spot.conflicts > 0));
}
