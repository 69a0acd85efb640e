#![deny(deprecated)]
use hytm::collections::TVec;

#[hytm::atomic]
fn sit(seats: &TVec<(char, u8)>) {
    seats.get(0).unwrap().1 += 1;
}

fn main() {}
