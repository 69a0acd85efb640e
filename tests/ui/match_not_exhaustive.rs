use hytm::{TVar, atomically};

#[derive(Clone, Copy, TVar)]
enum Phase {
    Off,
    On,
}

#[derive(TVar)]
struct Lamp {
    phase: Phase,
}

fn mistake(lamp: &TVar<Lamp>) -> u8 {
    atomically! {
        match lamp.phase {
            Phase::Off => 0,
        }
    }
}

fn main() {}
