//! Propagates many changes at once, in topological order, with each cycle of edges settled in two sweeps.
//!
//! The nodes of a cycle are not merged, because a deletion may part them again. They end up with the same set,
//! and sets are shared, so an edge inside a settled cycle costs one comparison.

use super::components::Components;
use super::graph::{Graph, NodeId};

/// Each attachment of accesses sets off more sweeps, so the two take turns, with about equal shares of the work.
const STEPS_PER_HUB: u64 = 10;

impl Graph {
    /// Passes the changes of `changed` along all edges and moves, until nothing changes or it is time to attach.
    pub(super) fn wave(&mut self, changed: &[NodeId]) {
        let onward = |id: NodeId| {
            self.onward[id.index()]
                .iter()
                .filter_map(|link| link.node())
                .filter(|next| self.is_live[next.index()])
        };
        let regions = Components::find(&mut vec![0; self.len()], changed, onward);
        let mut marks = Marks { of_nodes: vec![0; self.len()], latest: 0 };
        let mut numbers = vec![0; self.len()];
        for region in regions.in_order() {
            match *region {
                [id] => self.pass_on(id),
                _ if region.iter().any(|&id| self.is_due(id)) => self.sweep(region, &mut marks, &mut numbers),
                _ => {}
            }
        }
    }

    /// Brings to rest nodes that all lead to each other, by edges or by moves.
    fn sweep(&mut self, region: &[NodeId], marks: &mut Marks, numbers: &mut [u32]) {
        let inside = marks.mark(region);
        let copies = |id: NodeId| {
            self.onward[id.index()]
                .iter()
                .filter_map(|link| link.successor())
                .filter(|next| marks.of_nodes[next.index()] == inside)
        };
        let cycles = Components::find(numbers, region, copies);
        region.iter().zip(1..).for_each(|(id, rank)| numbers[id.index()] = rank);
        let mut cycles: Vec<&[NodeId]> = cycles.in_order().collect();
        cycles.sort_by_cached_key(|cycle| cycle.iter().map(|id| numbers[id.index()]).min());
        let limit = self.steps + STEPS_PER_HUB * self.hubs.live_count() as u64;
        while self.steps <= limit && region.iter().any(|&id| self.is_due(id)) {
            for &cycle in &cycles {
                if cycle.iter().any(|&id| self.value(id) != self.value(cycle[0]))
                    && cycle.iter().any(|&id| self.is_due(id))
                {
                    self.settle(cycle, marks);
                }
                cycle.iter().for_each(|&id| self.pass_on(id));
            }
        }
    }

    /// Gathers the facts of a cycle at its busiest node, then spreads them. Shortest paths keep the proofs
    /// shallow, so that a deletion takes back few.
    fn settle(&mut self, cycle: &[NodeId], marks: &mut Marks) {
        let busyness = |id: &&NodeId| self.onward[id.index()].len() * self.predecessors[id.index()].len();
        let Some(&centre) = cycle.iter().max_by_key(busyness) else { return };
        let inward = marks.shortest_paths(centre, cycle, |id| self.predecessors[id.index()].iter().copied());
        // Most members have nothing that a nearer one has not.
        let (mut all, needed) = (self.value(centre), marks.mark(&[]));
        for &(node, _) in &inward {
            let before = all;
            all = self.sets.union(all, self.value(node));
            if all != before {
                marks.of_nodes[node.index()] = needed;
            }
        }
        for &(node, nearer) in inward.iter().rev() {
            if marks.of_nodes[node.index()] == needed {
                marks.of_nodes[nearer.index()] = needed;
                self.flow(node, nearer);
            }
        }
        let successors = |id: NodeId| self.onward[id.index()].iter().filter_map(|link| link.successor());
        for (node, nearer) in marks.shortest_paths(centre, cycle, successors) {
            self.give(nearer, node, all);
        }
        self.steps += 2 * cycle.len() as u64;
    }
}

struct Marks {
    of_nodes: Vec<u32>,
    latest: u32,
}

impl Marks {
    /// Gives `nodes` a mark that no other has.
    fn mark(&mut self, nodes: &[NodeId]) -> u32 {
        self.latest += 1;
        nodes.iter().for_each(|id| self.of_nodes[id.index()] = self.latest);
        self.latest
    }

    /// The nodes of `cycle`, nearest to `centre` first, each with the one among whose `neighbours` it was found.
    fn shortest_paths<I: Iterator<Item = NodeId>>(
        &mut self,
        centre: NodeId,
        cycle: &[NodeId],
        neighbours: impl Fn(NodeId) -> I,
    ) -> Vec<(NodeId, NodeId)> {
        let (mut tree, mut next, unvisited) = (vec![(centre, centre)], 0, self.mark(cycle));
        self.of_nodes[centre.index()] = 0;
        while let Some(&(id, _)) = tree.get(next).filter(|_| tree.len() < cycle.len()) {
            for neighbour in neighbours(id) {
                if self.of_nodes[neighbour.index()] == unvisited {
                    self.of_nodes[neighbour.index()] = 0;
                    tree.push((neighbour, id));
                }
            }
            next += 1;
        }
        tree
    }
}
