//! The trie for one thread.

use std::collections::BTreeMap;

#[derive(Default)]
struct Node {
    children: BTreeMap<char, Node>,
    is_word: bool,
    /// How many words end here or below.
    words: usize,
}

impl Node {
    fn insert(&mut self, word: &str) -> bool {
        let mut rest = word.chars();
        let added = match rest.next() {
            Some(letter) => self.children.entry(letter).or_default().insert(rest.as_str()),
            None => !std::mem::replace(&mut self.is_word, true),
        };
        self.words += usize::from(added);
        added
    }

    fn remove(&mut self, word: &str) -> bool {
        let mut rest = word.chars();
        let removed = match rest.next() {
            Some(letter) => {
                let Some(child) = self.children.get_mut(&letter) else { return false };
                let removed = child.remove(rest.as_str());
                if child.words == 0 {
                    self.children.remove(&letter);
                }
                removed
            }
            None => std::mem::take(&mut self.is_word),
        };
        self.words -= usize::from(removed);
        removed
    }

    fn completions(&self, prefix: &str) -> Vec<String> {
        let mut words = Vec::new();
        if self.is_word {
            words.push(prefix.to_owned());
        }
        for (letter, child) in &self.children {
            words.extend(child.completions(&format!("{prefix}{letter}")));
        }
        words
    }
}

#[derive(Default)]
pub struct Trie {
    root: Node,
}

impl Trie {
    /// Adds `word`, and says whether it is new.
    pub fn insert(&mut self, word: &str) -> bool {
        self.root.insert(word)
    }

    /// Removes `word`, and says whether it was there.
    pub fn remove(&mut self, word: &str) -> bool {
        self.root.remove(word)
    }

    pub fn contains(&self, word: &str) -> bool {
        self.find(word).is_some_and(|node| node.is_word)
    }

    /// How many words start with `prefix`.
    pub fn count(&self, prefix: &str) -> usize {
        self.find(prefix).map_or(0, |node| node.words)
    }

    /// Those words, in order.
    pub fn completions(&self, prefix: &str) -> Vec<String> {
        self.find(prefix).map(|node| node.completions(prefix)).unwrap_or_default()
    }

    fn find(&self, prefix: &str) -> Option<&Node> {
        let mut node = &self.root;
        for letter in prefix.chars() {
            node = node.children.get(&letter)?;
        }
        Some(node)
    }
}
