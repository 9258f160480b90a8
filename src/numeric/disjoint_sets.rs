//! Connected components, by union-find.

/// Items numbered from 0, in groups that can be joined. Each group is a tree.
pub struct DisjointSets {
    /// The item above each item. A root is its own parent.
    parents: Vec<u32>,
}

impl DisjointSets {
    /// Every item in a group of its own.
    pub fn new(items: usize) -> Self {
        Self {
            parents: (0..items as u32).collect(),
        }
    }

    /// The lowest item of this item's group. Halves the path to it on the way, for the next call.
    pub fn root(&mut self, mut item: u32) -> u32 {
        while self.parent(item) != item {
            let grandparent = self.parent(self.parent(item));
            self.parents[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Makes one group of the groups of two items.
    pub fn join(&mut self, a: u32, b: u32) {
        let root_a = self.root(a);
        let root_b = self.root(b);
        self.parents[root_a.max(root_b) as usize] = root_a.min(root_b);
    }

    fn parent(&self, item: u32) -> u32 {
        self.parents[item as usize]
    }
}
