//! Whether something else was using the machine during a run.

use std::fs;

/// Others may take this percentage of the CPU time before the figures are called into doubt.
const TOLERATED_PERCENT: u64 = 8;

/// Clock ticks since the machine started, over all its CPUs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpuTicks {
    all: u64,
    /// Those in which a CPU had work. A hypervisor may have given some of them to other guests.
    busy: u64,
    /// Those of this process and its finished workers.
    ours: u64,
}

impl CpuTicks {
    /// `None` where the system does not say.
    pub fn now() -> Option<Self> {
        let read = |path| fs::read_to_string(path).ok();
        Self::parse(&read("/proc/stat")?, &read("/proc/self/stat")?)
    }

    fn parse(machine: &str, process: &str) -> Option<Self> {
        let fields = machine.lines().next()?.strip_prefix("cpu ")?.split_whitespace();
        let ticks: Vec<u64> = fields.map(|field| field.parse().ok()).collect::<Option<_>>()?;
        let &[user, nice, system, idle, io, irq, soft_irq, stolen] = ticks.first_chunk()?;
        let busy = user + nice + system + irq + soft_irq + stolen;
        // After the program's name come eleven other fields, its own two times and its children's.
        let times = process.rsplit_once(')')?.1.split_whitespace().skip(11).take(4);
        let ours = times.map(|field| field.parse::<u64>().ok()).sum::<Option<_>>()?;
        Some(Self { all: busy + idle + io, busy, ours })
    }

    /// What to tell the user, if others took too much of the machine.
    pub fn warning_since(self, earlier: Self) -> Option<String> {
        let ours = self.ours.checked_sub(earlier.ours)?;
        let others = self.busy.checked_sub(earlier.busy)?.checked_sub(ours)?;
        let percent = (100 * others).checked_div(self.all.checked_sub(earlier.all)?)?;
        (percent > TOLERATED_PERCENT).then(|| {
            format!(
                "The machine was too busy to trust these figures: other programs or guests took \
                 {percent}% of its CPU time. Run this again when it is idle."
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(machine: &str, children: u64) -> CpuTicks {
        let process = format!("7 (a (b) c) R 1 1 1 0 -1 0 9 9 9 9 2 1 {children} 0 20 0");
        CpuTicks::parse(machine, &process).unwrap()
    }

    #[test]
    fn other_programs_and_other_guests_make_a_machine_busy_but_our_workers_do_not() {
        let earlier = ticks("cpu  10 0 10 500 0 0 0 5 0 0\ncpu0 1 2 3", 0);
        let warning = |machine, children| ticks(machine, children).warning_since(earlier);
        assert_eq!(warning("cpu  90 0 20 510 0 0 0 5 0 0", 88), None);
        assert!(warning("cpu  90 0 20 510 0 0 0 5 0 0", 50).unwrap().contains(" 40% "));
        assert!(warning("cpu  70 0 10 515 0 0 0 30 0 0", 60).unwrap().contains(" 25% "));
        assert_eq!(earlier.warning_since(earlier), None);
        assert_eq!(CpuTicks::parse("cpu  1 2 3 4", ""), None);
    }
}
