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
            let node = &self.onward[id.index()];
            node.offsets
                .iter()
                .map(|(offset, _)| offset)
                .chain(&node.successors)
                .copied()
                .filter(|next| self.is_live[next.index()])
        };
        let regions = Components::find(&mut vec![0; self.nodes.len()], changed, onward);
        let mut marks = Marks { of_nodes: vec![0; self.nodes.len()], latest: 0 };
        let mut numbers = vec![0; self.nodes.len()];
        for region in regions.in_order() {
            match *region {
                [id] => self.pass_on(id),
                _ if region.iter().any(|id| self.is_queued[id.index()]) => {
                    self.sweep(region, &mut marks, &mut numbers)
                }
                _ => {}
            }
        }
    }

    /// Brings to rest nodes that all lead to each other, by edges or by moves.
    fn sweep(&mut self, region: &[NodeId], marks: &mut Marks, numbers: &mut [u32]) {
        let inside = marks.mark(region);
        let copies = |id: NodeId| {
            self.onward[id.index()]
                .successors
                .iter()
                .copied()
                .filter(|next| marks.of_nodes[next.index()] == inside)
        };
        let cycles = Components::find(numbers, region, copies);
        region.iter().zip(1..).for_each(|(id, rank)| numbers[id.index()] = rank);
        let mut cycles: Vec<&[NodeId]> = cycles.in_order().collect();
        cycles.sort_by_cached_key(|cycle| cycle.iter().map(|id| numbers[id.index()]).min());
        let limit = self.steps + STEPS_PER_HUB * self.hubs.live_count() as u64;
        while self.steps <= limit && region.iter().any(|id| self.is_queued[id.index()]) {
            for &cycle in &cycles {
                if cycle.iter().any(|&id| self.value(id) != self.value(cycle[0])) {
                    self.settle(cycle, marks);
                }
                cycle.iter().for_each(|&id| self.pass_on(id));
            }
        }
    }

    /// Gathers the facts of a cycle at its busiest node, then spreads them. Shortest paths keep the proofs
    /// shallow, so that a deletion takes back few.
    fn settle(&mut self, cycle: &[NodeId], marks: &mut Marks) {
        let busyness = |id: &&NodeId| {
            self.onward[id.index()].successors.len() * self.nodes[id.index()].predecessors.len()
        };
        let Some(&centre) = cycle.iter().max_by_key(busyness) else { return };
        for (node, nearer) in self.shortest_paths(centre, cycle, marks, true).into_iter().rev() {
            self.flow(node, nearer);
        }
        for (node, nearer) in self.shortest_paths(centre, cycle, marks, false) {
            self.flow(nearer, node);
        }
    }

    /// The nodes of `cycle`, nearest first, each with its neighbour on the way to or from `centre`.
    fn shortest_paths(
        &self,
        centre: NodeId,
        cycle: &[NodeId],
        marks: &mut Marks,
        is_inward: bool,
    ) -> Vec<(NodeId, NodeId)> {
        let (mut tree, mut next, unvisited) = (vec![(centre, centre)], 0, marks.mark(cycle));
        marks.of_nodes[centre.index()] = 0;
        while let Some(&(id, _)) = tree.get(next).filter(|_| tree.len() < cycle.len()) {
            let node = &self.nodes[id.index()];
            for &neighbour in if is_inward { &node.predecessors } else { &self.onward[id.index()].successors }
            {
                if marks.of_nodes[neighbour.index()] == unvisited {
                    marks.of_nodes[neighbour.index()] = 0;
                    tree.push((neighbour, id));
                }
            }
            next += 1;
        }
        tree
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
}
