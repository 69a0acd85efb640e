//! `vec[i]` is a place, and a collection is a field.

use crate::support::paths::{paths, race, threads_for};
use crate::support::{panic_message, take_turn};
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use hytm::{TVar, atomic, atomically};

struct Forest {
    parent: TVec<usize>,
    weight: TVec<u128>,
}

impl Forest {
    #[atomic]
    fn root(&self, mut x: usize) -> usize {
        let parent = &self.parent;
        while parent[x] != x {
            parent[x] = parent[parent[x]];
            x = parent[x];
        }
        x
    }

    #[atomic]
    fn join(&self, a: usize, b: usize) {
        let (a, b, w) = (self.root(a), self.root(b), &self.weight);
        if a != b {
            let (a, b) = if w[a] < w[b] { (b, a) } else { (a, b) };
            self.parent[b] = a;
            w[a] += w[b];
        }
    }
}

#[test]
fn a_union_find_keeps_its_weights() {
    const NODES: usize = 3000;
    let _turn = take_turn();
    let forest = Forest { parent: (0..NODES).collect(), weight: vec![1; NODES].into() };
    race(threads_for(2), 600, |step| {
        atomically! {
            forest.join(step.pick(0, NODES), step.pick(1, NODES));
            step.dawdle();
        }
    });
    let mut sizes = vec![0; NODES];
    (0..NODES).for_each(|node| sizes[forest.root(node)] += 1);
    assert!(sizes.iter().any(|&size| size > 1));
    for (root, size) in sizes.into_iter().enumerate().filter(|&(_, size)| size > 0) {
        assert_eq!(forest.weight[root].load(), size);
    }
}

#[test]
fn an_element_has_the_methods_of_a_cell() {
    let _turn = take_turn();
    for path in paths() {
        let (names, numbers) = (TVec::from(["a", "b"].map(String::from)), TVec::from([1, 2]));
        let seen = atomically! {
            path.enter();
            let (name, number) = (names[0].get(), numbers[0].get());
            names[0].get_mut().push('!');
            names[1] += name;
            numbers[0] = 7;
            numbers.clear();
            format!("{name} {number}")
        };
        assert_eq!(format!("{seen} {names:?}"), r#"a 1 ["a!", "ba"]"#);
        let beyond = panic_message(|| atomically! { numbers[0] = 1 });
        assert_eq!(beyond, "index 0 is out of bounds for a TVec of length 0");
    }
}

#[derive(TVar, Default)]
struct Folder {
    folders: THashMap<char, TVar<Folder>>,
    files: TMap<String, u64>,
    tags: THashSet<u8>,
    owners: TSet<u8>,
    log: TVec<u8>,
    jobs: TQueue<u8>,
    urgent: TPriorityQueue<u8>,
}

#[atomic]
fn create(root: &TVar<Folder>, path: &str) {
    let descend = |at: TVar<Folder>, name| at.folders.entry(name).or_default().clone();
    let folder = path.chars().fold(root.clone(), descend);
    *folder.files.entry(path.to_owned()).or_default() += 1;
    folder.tags.insert(1);
    folder.owners.insert(1);
    folder.log.push(1);
    folder.log[0] += 1;
    folder.jobs.push(1);
    folder.urgent.push(1);
}

#[test]
fn a_collection_is_a_field_with_no_attribute() {
    let _turn = take_turn();
    let root = TVar::new(Folder::default());
    ["ab", "ac", "ab"].into_iter().for_each(|path| create(&root, path));
    let ab = root.folders.get(&'a').unwrap().folders.get(&'b').unwrap();
    assert_eq!((ab.files.get("ab"), ab.log.to_vec()), (Some(2), vec![3, 1]));
    assert_eq!([ab.tags.len(), ab.owners.len(), ab.jobs.len(), ab.urgent.len()], [1, 1, 2, 2]);
}
