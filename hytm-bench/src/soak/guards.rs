//! Scope guards that use collections, and so do it in the middle of a conflict's unwinding too.

use anyhow::{Result, ensure};
use fastrand::Rng;
use hytm::collections::{THashSet, TSet, TVec};
use hytm::{TVar, atomic};

/// Only ever in the collections while a guard is alive, so no other transaction may see it.
const VISITOR: &str = "8, visiting";

/// The invariant is that each collection holds the same residents, and no visitor.
#[derive(Default)]
pub struct Lodge {
    ordered: TSet<String>,
    hashed: THashSet<String>,
    stack: TVec<String>,
    /// A visit writes it while its guard is alive, which makes a conflict likely there.
    changes: TVar<u64>,
}

struct Visit<'a>(&'a Lodge);

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.0.stack.pop();
        self.0.hashed.remove(VISITOR);
        self.0.ordered.remove(VISITOR);
    }
}

impl Lodge {
    pub fn exercise(&self, random: &mut Rng) {
        match random.u8(..8) {
            0 => self.empty(),
            1..4 => self.admit(&random.u8(..16).to_string()),
            turn => _ = self.visit(turn == 4),
        }
    }

    #[atomic]
    fn visit(&self, fails: bool) -> Result<(), ()> {
        self.admit(VISITOR);
        let _visit = Visit(self);
        *self.changes += 1;
        if fails { Err(()) } else { Ok(()) }
    }

    #[atomic]
    fn admit(&self, name: &str) {
        if self.ordered.insert(name.to_owned()) {
            self.hashed.insert(name.to_owned());
            self.stack.push(name.to_owned());
        }
    }

    #[atomic]
    fn empty(&self) {
        self.ordered.clear();
        self.hashed.clear();
        self.stack.clear();
        *self.changes += 1;
    }

    #[atomic]
    pub fn audit(&self) -> Result<()> {
        let residents: Vec<_> = self.ordered.iter().collect();
        ensure!(!self.ordered.contains(VISITOR), "a guard left its visitor behind");
        for mut others in [Vec::from_iter(self.hashed.iter()), Vec::from_iter(self.stack.iter())] {
            others.sort();
            ensure!(others == residents, "one collection holds {residents:?}, another {others:?}");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_audit_finds_a_guard_that_did_not_run_and_one_that_ran_twice() {
        let lodge = Lodge::default();
        lodge.admit("3");
        lodge.admit(VISITOR);
        assert!(lodge.audit().unwrap_err().to_string().contains("left its visitor"));
        drop(Visit(&lodge));
        lodge.audit().unwrap();
        drop(Visit(&lodge));
        assert!(lodge.audit().unwrap_err().to_string().contains("another []"));
    }
}
