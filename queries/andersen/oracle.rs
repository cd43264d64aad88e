//! What the flow-sensitive analyses ask of the solution.
