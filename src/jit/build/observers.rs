//! The stores that keep the profiler and `Debug` informed. Without either, none is emitted.

use std::mem::offset_of;
use std::rc::Rc;

use super::Builder;
use crate::interp::{Caller, MAX_SAMPLED_DEPTH, Service};
use crate::jit::graph::{Binary, NodeId, Width};

impl Builder<'_> {
    /// Tells the profiler that the innermost frame is the one that runs.
    pub(super) fn note_running(&mut self) {
        self.note_running_frame(self.frames.len() - 1);
    }

    pub(super) fn note_running_frame(&mut self, index: usize) {
        let Some(activity) = self.vm.activity.clone() else {
            return;
        };
        let frame = &self.frames[index];
        let code = self.graph.integer(frame.routine.id.into());
        let depth = self
            .graph
            .binary_imm(Binary::Min, frame.depth, MAX_SAMPLED_DEPTH as i64);
        let entry = self.element_at(activity.codes.as_ptr(), depth);
        self.store_untracked(entry, 0, Width::Single, code);
        let address = self.address(activity.depth.as_ptr());
        self.store_untracked(address, 0, Width::Single, depth);
    }

    pub(super) fn note_service(&mut self, service: Service) {
        if let Some(activity) = self.vm.activity.clone() {
            let address = self.address(activity.service.as_ptr());
            let service = self.graph.integer(service.0.into());
            self.store_untracked(address, 0, Width::Single, service);
        }
    }

    /// Records the call that the current instruction is about to make, for a stack trace.
    pub(super) fn record_call(&mut self) {
        if !self.vm.records_calls {
            return;
        }
        let routine = self.frame().routine.clone();
        let next = routine.ops.as_ptr().wrapping_add(self.frame().position + 1);
        let record = self.element_at(self.vm.stack.caller(0), self.frame().depth);
        let fields = [
            (offset_of!(Caller, next), next as i64),
            (offset_of!(Caller, routine), Rc::as_ptr(&routine) as i64),
        ];
        for (offset, pointer) in fields {
            let pointer = self.graph.integer(pointer);
            self.store_untracked(record, offset as i32, Width::Word, pointer);
        }
    }

    fn element_at<T>(&mut self, start: *const T, index: NodeId) -> NodeId {
        let start = self.address(start);
        let distance = self
            .graph
            .binary_imm(Binary::Multiply, index, size_of::<T>() as i64);
        self.graph.binary(Binary::Add, start, distance)
    }
}
