use crate::{assert_replays, on_threads};
use fastrand::Rng;
use hytm_examples::vacation::{
    Change, Item, Kind, Snapshot, Stock, Task, Workload, sequential, transactional,
};

/// So few rows that tasks meet, and rows come and go.
const CROWDED: Workload =
    Workload { queries: 4, queried: 100, reserving: 50, rows: 6, tasks: 2000 };

/// Both agencies after `tasks`, on which they must agree, and what each task returned.
fn agencies_after(
    tasks: impl IntoIterator<Item = Task>,
) -> (sequential::Agency, transactional::Agency, Vec<i64>) {
    let (mut original, port) = (sequential::Agency::default(), transactional::Agency::default());
    let perform = |task| {
        let charged = original.perform(&task);
        assert_eq!(port.perform(&task), charged, "{task:?}");
        charged
    };
    let charges = tasks.into_iter().map(perform).collect();
    assert_eq!(port.snapshot(), original.snapshot());
    (original, port, charges)
}

fn car(id: usize) -> Item {
    Item { kind: Kind::Car, id }
}

fn offer(item: Item, units: u64, price: u32) -> Task {
    Task::Update { changes: vec![Change::Add { item, units, price }] }
}

#[test]
fn customers_get_the_dearest_free_item_of_each_kind_at_the_agreed_price() {
    let room = Item { kind: Kind::Room, id: 0 };
    let reserve = |customer| Task::Reserve { customer, wishes: vec![car(0), car(1), car(9), room] };
    let retire = |item, units| Task::Update { changes: vec![Change::Retire { item, units }] };
    let (tasks, expected): (Vec<_>, Vec<i64>) = [
        (offer(car(0), 5, 50), 0),
        (offer(car(1), 1, 90), 0),
        (offer(room, 5, 7), 0),
        (reserve(1), 90 + 7),
        (reserve(2), 50 + 7),
        (reserve(2), 0),
        (offer(room, 1, 8), 0),
        (retire(car(0), 5), 0),
        (Task::CheckOut { customer: 1 }, -97),
        (Task::CheckOut { customer: 1 }, 0),
        (retire(car(1), 1), 0),
    ]
    .into_iter()
    .unzip();
    let (_, port, charges) = agencies_after(tasks);
    assert_eq!(charges, expected);
    let left = [
        (car(0), Stock { free: 4, booked: 1, price: 50 }),
        (room, Stock { free: 5, booked: 1, price: 8 }),
    ];
    assert_eq!(port.snapshot().stock, left.into());
}

#[test]
fn the_port_matches_the_original_on_seeded_workloads() {
    for (seed, rows, reserving) in [(0, 1, 100), (1, 6, 50), (2, 6, 0), (3, 200, 90)] {
        let (mut rng, workload) = (Rng::with_seed(seed), Workload { rows, reserving, ..CROWDED });
        let tasks = (0..workload.tasks).map(|_| workload.task(&mut rng));
        let (_, port, charges) = agencies_after(workload.opening_tasks(seed).chain(tasks));
        port.snapshot().verify(charges.iter().sum()).unwrap();
    }
}

#[test]
fn a_concurrent_history_replays_on_the_original() {
    let (mut original, port, _) = agencies_after(CROWDED.opening_tasks(0));
    assert_replays(
        |rng| CROWDED.task(rng),
        |task| port.perform(task),
        |task| original.perform(task),
    );
    assert_eq!(port.snapshot(), original.snapshot());
}

#[test]
fn the_books_balance_after_concurrent_tasks() {
    let (_, port, _) = agencies_after(CROWDED.opening_tasks(0));
    let owed = on_threads(|seed| {
        let mut rng = Rng::with_seed(seed);
        (0..CROWDED.tasks).map(|_| port.perform(&CROWDED.task(&mut rng))).sum::<i64>()
    });
    port.snapshot().verify(owed.iter().sum()).unwrap();
}

#[test]
fn verification_finds_each_kind_of_damage() {
    let reserve = Task::Reserve { customer: 0, wishes: vec![car(0)] };
    let (original, ..) = agencies_after([offer(car(0), 1, 50), reserve]);
    let fault = |damage: fn(&mut Snapshot), owed| {
        let mut snapshot = original.snapshot();
        damage(&mut snapshot);
        snapshot.verify(owed).unwrap_err()
    };
    assert!(fault(|tables| tables.customers.clear(), 0).contains("customers hold 0"));
    assert!(fault(|tables| tables.stock.clear(), 50).contains("no row"));
    assert!(fault(|_| (), 49).contains("bills come to 50"));
}
