struct Ticket;

#[hytm::atomic]
fn redeem(ticket: Ticket) -> Ticket {
    ticket
}

fn main() {}
