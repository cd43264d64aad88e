//! Propagates many changes at once, in topological order, with each cycle of edges settled in two sweeps.
//!
//! The nodes of a cycle are not merged, because a deletion may part them again. They end up with the same set,
//! and sets are shared, so an edge inside a settled cycle costs one comparison.

use super::graph::{Graph, NodeId};

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// Strongly connected components, each after all that it leads to.
#[derive(Default)]
struct Components {
    members: Vec<NodeId>,
    ends: Vec<usize>,
}

impl Graph {
    /// Passes the changes of `changed` along all edges. Moved pointers that grow are left in the queue.
    pub(super) fn wave(&mut self, changed: &[NodeId]) {
        let Components { members, ends } = self.components(changed);
        let mut marks = vec![0; self.nodes.len()];
        for (number, &end) in ends.iter().enumerate().rev() {
            let component = &members[number.checked_sub(1).map_or(0, |before| ends[before])..end];
            if component.iter().any(|&id| self.value(id) != self.value(component[0])) {
                self.settle(component, &mut marks, 3 * (number as u32 + 1));
            }
            component.iter().for_each(|&id| self.pass_on(id));
        }
    }

    /// Tarjan's algorithm, on what can be reached from `roots`.
    fn components(&self, roots: &[NodeId]) -> Components {
        let mut found = Components::default();
        let (mut low, mut open, mut path) = (vec![UNSEEN; self.nodes.len()], Vec::new(), Vec::new());
        for &root in roots {
            let mut entering = (low[root.index()] == UNSEEN).then_some(root);
            loop {
                if let Some(id) = entering {
                    open.push(id);
                    low[id.index()] = open.len() as u32;
                    path.push((id, open.len(), &self.nodes[id.index()].successors[..]));
                }
                let Some((id, depth, successors)) = path.last_mut() else { break };
                let mut least = low[id.index()];
                let is_new = |next: &NodeId| match low[next.index()] {
                    UNSEEN => self.is_live[next.index()],
                    other => {
                        least = least.min(other);
                        false
                    }
                };
                let next = successors.iter().position(is_new);
                low[id.index()] = least;
                entering = next.map(|at| successors[at]);
                if let Some(at) = next {
                    *successors = &successors[at..];
                    continue;
                }
                if least as usize == *depth {
                    found
                        .members
                        .extend(open.drain(*depth - 1..).inspect(|member| low[member.index()] = FINISHED));
                    found.ends.push(found.members.len());
                }
                path.pop();
            }
        }
        found
    }

    /// Gathers the facts of a cycle at its busiest node, then spreads them. Shortest paths keep the proofs
    /// shallow, so that a deletion takes back few.
    fn settle(&mut self, component: &[NodeId], marks: &mut [u32], mark: u32) {
        component.iter().for_each(|id| marks[id.index()] = mark);
        let busyness = |id: &&NodeId| {
            self.nodes[id.index()].successors.len() * self.nodes[id.index()].predecessors.len()
        };
        let Some(&centre) = component.iter().max_by_key(busyness) else { return };
        for (node, nearer) in
            self.shortest_paths(centre, component.len(), marks, mark, true).into_iter().rev()
        {
            self.flow(node, nearer);
        }
        for (node, nearer) in self.shortest_paths(centre, component.len(), marks, mark + 1, false) {
            self.flow(nearer, node);
        }
    }

    /// The nodes that have `mark`, nearest first, each with its neighbour on the way to or from `centre`.
    fn shortest_paths(
        &self,
        centre: NodeId,
        count: usize,
        marks: &mut [u32],
        mark: u32,
        is_inward: bool,
    ) -> Vec<(NodeId, NodeId)> {
        let (mut tree, mut next) = (vec![(centre, centre)], 0);
        marks[centre.index()] += 1;
        while let Some(&(id, _)) = tree.get(next).filter(|_| tree.len() < count) {
            let node = &self.nodes[id.index()];
            for &neighbour in if is_inward { &node.predecessors } else { &node.successors } {
                if marks[neighbour.index()] == mark {
                    marks[neighbour.index()] += 1;
                    tree.push((neighbour, id));
                }
            }
            next += 1;
        }
        tree
    }
}
