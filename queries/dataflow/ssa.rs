//! Static single assignment form, which makes variables flow-sensitive at no cost to the states of memory.

use std::sync::Arc;

use petgraph::algo::{dominators, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};
use smallvec::SmallVec;

use crate::db::Db;
use crate::ir::{Body, Call, Definition, Instruction, Operand, Variable, body};
use crate::memory::Move;

/// The functions that may return a second time, from anywhere further down.
const RETURNS_TWICE: [&str; 9] = [
    "setjmp",
    "_setjmp",
    "sigsetjmp",
    "__sigsetjmp",
    "__sigsetjmp_cancel",
    "__builtin_setjmp",
    "getcontext",
    "swapcontext",
    "vfork",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Plain(Instruction),
    /// With what it is at the end of each predecessor.
    Join(Variable, Vec<(u32, Variable)>),
    /// The first is the second, less null.
    NotNull(Variable, Variable),
    Uninitialised(Variable),
    /// Control may have come here from anywhere, so memory holds whatever it ever does.
    Resume,
    /// The same for a variable.
    Resumed(Variable),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Statement {
    /// An index into the instructions of the body.
    pub(crate) point: u32,
    pub(crate) operation: Operation,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Node {
    pub(crate) statements: Vec<Statement>,
    pub(crate) predecessors: SmallVec<[u32; 2]>,
    pub(crate) successors: SmallVec<[u32; 2]>,
    /// Whether it may run more than once in a call.
    pub(crate) repeats: bool,
    /// The last node that every path to it passes.
    pub(crate) dominator: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Ssa {
    pub(crate) body: Arc<Body>,
    /// The blocks that can be reached, in reverse postorder.
    pub(crate) nodes: Vec<Node>,
    /// For each variable here, that of the body.
    pub(crate) originals: Vec<Variable>,
    /// For each variable, the nodes that use it and are not done with it once they have run.
    pub(crate) users: Vec<SmallVec<[u32; 2]>>,
    /// The pointer of each of the body's sites.
    pub(crate) pointers: Vec<Operand>,
    /// The variables that are only near an address. Sorted.
    blurred: Vec<Variable>,
}

#[salsa::tracked]
pub(crate) fn in_ssa_form<'db>(db: &'db dyn Db, definition: Definition<'db>) -> Arc<Ssa> {
    Arc::new(Ssa::of(body(db, definition)))
}

impl Operation {
    pub(crate) fn defined(&self) -> Option<Variable> {
        match *self {
            Self::Plain(ref instruction) => instruction.defined(),
            Self::Join(own, _) | Self::NotNull(own, _) | Self::Uninitialised(own) | Self::Resumed(own) => {
                Some(own)
            }
            Self::Resume => None,
        }
    }

    fn defined_mut(&mut self) -> Option<&mut Variable> {
        match self {
            Self::Plain(instruction) => instruction.defined_mut(),
            Self::Join(own, _) | Self::NotNull(own, _) | Self::Uninitialised(own) | Self::Resumed(own) => {
                Some(own)
            }
            Self::Resume => None,
        }
    }
}

impl Ssa {
    /// Whether two operands are copies of one variable.
    pub(crate) fn are_copies(&self, operands: [Operand; 2]) -> bool {
        let source = |operand: &Operand| {
            self.statements().find_map(|statement| match statement.operation {
                Operation::NotNull(own, tested) if Operand::Variable(own) == *operand => {
                    Some(Operand::Variable(tested))
                }
                Operation::Plain(
                    Instruction::Assign(own, [from, Operand::Nothing])
                    | Instruction::Offset(own, from, Move::View(_) | Move::ViewAs(_)),
                ) if Operand::Variable(own) == *operand => Some(from),
                _ => None,
            })
        };
        let [a, b] = operands
            .map(|own| std::iter::successors(Some(own), source).take(self.originals.len() + 1).last());
        a == b && matches!(a, Some(Operand::Variable(_)))
    }

    pub(crate) fn of(body: &Arc<Body>) -> Self {
        let mut ssa = Self {
            body: body.clone(),
            nodes: nodes_of(body),
            originals: (0..body.variables.len() as u32).map(Variable).collect(),
            users: Vec::new(),
            blurred: Vec::new(),
            pointers: body.sites.iter().map(|site| site.pointer).collect(),
        };
        let is_renamed = ssa.place_joins();
        ssa.rename(&is_renamed);
        ssa.find_users();
        ssa.blurred =
            body.instructions().filter(|own| own.is_blur()).filter_map(Instruction::defined).collect();
        ssa.blurred.sort_unstable();
        ssa
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.nodes.iter().flat_map(|node| &node.statements)
    }

    /// Each with its point.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (u32, &Call)> {
        self.statements().filter_map(|statement| match &statement.operation {
            Operation::Plain(Instruction::Call(call)) => Some((statement.point, &**call)),
            _ => None,
        })
    }

    /// As the body has it.
    pub(crate) fn original(&self, operand: Operand) -> Operand {
        match operand {
            Operand::Variable(variable) => Operand::Variable(self.originals[variable.0 as usize]),
            _ => operand,
        }
    }

    pub(crate) fn is_blurred(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Variable(variable) if self.blurred.binary_search(&variable).is_ok())
    }

    pub(crate) fn exits(&self) -> impl Iterator<Item = u32> {
        self.nodes.iter().zip(0..).filter(|(node, _)| node.successors.is_empty()).map(|(_, index)| index)
    }

    /// `node`, and those that every path to it passes.
    pub(crate) fn dominators(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| (node > 0).then(|| self.nodes[node as usize].dominator))
    }

    /// Returns which variables have more than one value. A temporary that is given just one keeps its name.
    fn place_joins(&mut self) -> Vec<bool> {
        let mut defined_in = vec![SmallVec::<[u32; 2]>::new(); self.originals.len()];
        let mut frontiers = vec![SmallVec::<[u32; 2]>::new(); self.nodes.len()];
        for (node, index) in self.nodes.iter().zip(0..) {
            for variable in node.statements.iter().filter_map(|statement| statement.operation.defined()) {
                defined_in[variable.0 as usize].push(index);
            }
            for &predecessor in node.predecessors.iter().filter(|_| node.predecessors.len() > 1) {
                for passed in self.dominators(predecessor).take_while(|&passed| passed != node.dominator) {
                    if frontiers[passed as usize].last() == Some(&index) {
                        break;
                    }
                    frontiers[passed as usize].push(index);
                }
            }
        }
        let mut joins = vec![Vec::new(); self.nodes.len()];
        let is_renamed = defined_in.iter().map(|nodes| nodes.len() > 1).collect();
        for (mut pending, variable) in defined_in.into_iter().zip(0..).filter(|(nodes, _)| nodes.len() > 1) {
            while let Some(node) = pending.pop() {
                for &frontier in &frontiers[node as usize] {
                    if joins[frontier as usize].last() != Some(&variable) {
                        joins[frontier as usize].push(variable);
                        pending.push(frontier);
                    }
                }
            }
        }
        for (node, joins) in self.nodes.iter_mut().zip(joins) {
            let join = |own| Statement { point: 0, operation: Operation::Join(Variable(own), Vec::new()) };
            node.statements.splice(..0, joins.into_iter().map(join));
        }
        is_renamed
    }

    fn rename(&mut self, is_renamed: &[bool]) {
        let mut children = vec![SmallVec::<[u32; 2]>::new(); self.nodes.len()];
        for (node, index) in self.nodes.iter().zip(0..).skip(1) {
            children[node.dominator as usize].push(index);
        }
        let (mut current, mut undo) = (self.originals.clone(), Vec::<(Variable, Variable)>::new());
        let mut pending = vec![(0, 0)];
        while let Some((index, depth)) = pending.pop() {
            undo.drain(depth..).rev().for_each(|(original, before)| current[original.0 as usize] = before);
            for Statement { operation, .. } in &mut self.nodes[index as usize].statements {
                let rename = |operand: &mut Operand| {
                    if let Operand::Variable(variable) = operand {
                        *variable = current[variable.0 as usize];
                    }
                };
                match operation {
                    Operation::Plain(Instruction::Site(site)) => rename(&mut self.pointers[*site as usize]),
                    Operation::Plain(instruction) => instruction.for_each_operand_mut(rename),
                    Operation::NotNull(_, tested) => *tested = current[tested.0 as usize],
                    _ => {}
                }
                if let Some(defined) = operation.defined_mut().filter(|own| is_renamed[own.0 as usize]) {
                    let (original, new) = (*defined, Variable(self.originals.len() as u32));
                    self.originals.push(original);
                    undo.push((original, std::mem::replace(&mut current[original.0 as usize], new)));
                    *defined = new;
                }
            }
            for successor in self.nodes[index as usize].successors.clone() {
                for statement in &mut self.nodes[successor as usize].statements {
                    let Operation::Join(own, values) = &mut statement.operation else { break };
                    values.push((index, current[self.originals[own.0 as usize].0 as usize]));
                }
            }
            pending.extend(children[index as usize].iter().map(|&child| (child, undo.len())));
        }
    }

    fn find_users(&mut self) {
        let mut defined_in = vec![u32::MAX; self.originals.len()];
        self.users = vec![SmallVec::new(); self.originals.len()];
        for (node, index) in self.nodes.iter_mut().zip(0..) {
            for Statement { operation, .. } in &mut node.statements {
                let mut note = |operand| {
                    if let Operand::Variable(Variable(used)) = operand
                        && defined_in[used as usize] != index
                        && self.users[used as usize].last() != Some(&index)
                    {
                        self.users[used as usize].push(index);
                    }
                };
                match operation {
                    Operation::Plain(Instruction::Site(site)) => note(self.pointers[*site as usize]),
                    Operation::Plain(instruction) => instruction.for_each_operand(note),
                    Operation::NotNull(_, tested) => note(Operand::Variable(*tested)),
                    Operation::Join(_, values) => {
                        values.iter().for_each(|&(_, value)| note(Operand::Variable(value)))
                    }
                    _ => {}
                }
                if let Some(defined) = operation.defined() {
                    defined_in[defined.0 as usize] = index;
                }
            }
        }
    }
}

/// The graph of `body`, with its variables as they are.
fn nodes_of(body: &Body) -> Vec<Node> {
    let mut graph = DiGraph::<(), ()>::with_capacity(body.blocks.len(), 2 * body.blocks.len());
    body.blocks.iter().for_each(|_| _ = graph.add_node(()));
    for (block, from) in body.blocks.iter().zip(0..) {
        graph.extend_with_edges(block.successors.iter().map(|&to| (from, to)));
    }
    let entry = NodeIndex::new(0);
    let mut order: Vec<NodeIndex> = DfsPostOrder::new(&graph, entry).iter(&graph).collect();
    order.reverse();
    let mut numbers = vec![u32::MAX; body.blocks.len()];
    order.iter().zip(0..).for_each(|(block, number)| numbers[block.index()] = number);
    let first_points: Vec<u32> = body
        .blocks
        .iter()
        .scan(0, |next, block| Some(std::mem::replace(next, *next + block.instructions.len() as u32)))
        .collect();
    let (dominators, resumes) =
        (dominators::simple_fast(&graph, entry), body.instructions().any(returns_twice));
    let node = |&block: &NodeIndex| {
        let own = &body.blocks[block.index()];
        Node {
            statements: statements_of(body, block.index(), first_points[block.index()]),
            predecessors: SmallVec::new(),
            successors: own.successors.iter().map(|&next| numbers[next as usize]).collect(),
            repeats: resumes || graph.contains_edge(block, block),
            dominator: dominators.immediate_dominator(block).map_or(0, |above| numbers[above.index()]),
        }
    };
    let mut nodes: Vec<Node> = order.iter().map(node).collect();
    for block in kosaraju_scc(&graph).into_iter().filter(|cycle| cycle.len() > 1).flatten() {
        nodes.get_mut(numbers[block.index()] as usize).into_iter().for_each(|node| node.repeats = true);
    }
    for index in 0..nodes.len() {
        for successor in nodes[index].successors.clone() {
            nodes[successor as usize].predecessors.push(index as u32);
        }
    }
    nodes
}

fn statements_of(body: &Body, block: usize, first_point: u32) -> Vec<Statement> {
    let variables = || body.variables.iter().zip(0..).map(|(name, index)| (name.is_some(), Variable(index)));
    let mut statements = Vec::new();
    if block == 0 {
        let named = variables().filter(|&(is_named, _)| is_named);
        statements
            .extend(named.map(|(_, own)| Statement { point: 0, operation: Operation::Uninitialised(own) }));
    }
    for (instruction, point) in body.blocks[block].instructions.iter().zip(first_point..) {
        let at = |operation| Statement { point, operation };
        statements.push(at(match *instruction {
            Instruction::NotNull(tested) => Operation::NotNull(tested, tested),
            _ => Operation::Plain(instruction.clone()),
        }));
        if returns_twice(instruction) {
            statements.push(at(Operation::Resume));
            statements.extend(reassigned(body).map(|own| at(Operation::Resumed(own))));
        }
    }
    statements
}

fn returns_twice(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Call(call) if call.signature.is_none() && RETURNS_TWICE.contains(&call.site.name.as_str()))
}

/// The variables of the source, apart from the parameters that keep their value.
fn reassigned(body: &Body) -> impl Iterator<Item = Variable> {
    let (mut parameters, mut is_reassigned) = (Vec::new(), vec![false; body.variables.len()]);
    for instruction in body.instructions() {
        match *instruction {
            Instruction::Parameter { variable, .. } => parameters.push(Operand::Variable(variable)),
            Instruction::Assign(own, [value, Operand::Nothing]) if !parameters.contains(&value) => {
                is_reassigned[own.0 as usize] = true;
            }
            _ => {}
        }
    }
    is_reassigned.into_iter().zip(0..).filter(|&(is, _)| is).map(|(_, index)| Variable(index))
}
