//! The rest of the suite again, under each other setting.

use crate::support::paths::has_htm;
use crate::support::process::{run_tests, skip_without_children};
use crate::support::{skip_if, stress_percent};
use hytm::Algorithm;

/// Two modules choose their own, so repeating them would show nothing new.
const THE_REST: &[&str] =
    &["--quiet", "--skip", "every_algorithm", "--skip", "settings::", "--skip", "restart_mode::"];

#[test]
fn passes_the_suite() {
    if skip_without_children() {
        return;
    }
    let stress = stress_percent().div_ceil(5).to_string();
    let mut failures = Vec::new();
    for &algorithm in Algorithm::ALL {
        let name = algorithm.to_string();
        let as_is = [("HYTM_ALGORITHM", &*name), ("HYTM_TEST_STRESS", &stress)];
        let is_ours = algorithm == hytm::algorithm();
        let probe = run_tests(&["--exact", "values::scalars_round_trip"], &as_is);
        let lacking = probe.is_err_and(|printed| printed.contains("which this CPU lacks"));
        if !skip_if(lacking, &format!("this HTM cannot run {name}")) && !is_ours {
            failures.extend(run_tests(THE_REST, &as_is).err());
        }
        if lacking || is_ours && has_htm() {
            let in_software = [&as_is[..], &[("HYTM_HTM", "off")]].concat();
            failures.extend(run_tests(THE_REST, &in_software).err());
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
