//! A map for keys that mostly arrive in order. Each kind of `BTreeMap` would compile much of
//! `std`'s B-tree again, in every user's clean build.

pub(crate) struct SortedMap<V>(Vec<(u64, V)>);

impl<V> SortedMap<V> {
    pub(crate) const fn new() -> Self {
        Self(Vec::new())
    }

    fn position(&self, key: u64) -> Result<usize, usize> {
        self.0.binary_search_by(|(known, _)| known.cmp(&key))
    }

    pub(crate) fn get(&self, key: u64) -> Option<&V> {
        Some(&self.0[self.position(key).ok()?].1)
    }

    pub(crate) fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        let position = self.position(key).ok()?;
        Some(&mut self.0[position].1)
    }

    /// Does nothing if the key is there.
    pub(crate) fn insert(&mut self, key: u64, value: V) {
        if let Err(position) = self.position(key) {
            self.0.insert(position, (key, value));
        }
    }

    pub(crate) fn remove(&mut self, key: u64) -> Option<V> {
        Some(self.0.remove(self.position(key).ok()?).1)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
