//! The stubs for interpreters, commands, events and limits.

use super::*;

stubs! {
    pkg_provide(interp: InterpPtr, name: Str, version: Str, data: Opaque) -> c_int = 0;
    pkg_require(interp: InterpPtr, name: Str, version: Str, exact: c_int, data: Opaque) -> Str = 1;
    get_version(major: *mut c_int, minor: *mut c_int, patch: *mut c_int, kind: *mut c_int) = 279;
    preserve(data: InterpPtr) = 201;
    release(data: InterpPtr) = 216;

    set_result(interp: InterpPtr, result: ObjPtr) = 235;
    get_result(interp: InterpPtr) -> ObjPtr = 166;
    reset_result(interp: InterpPtr) = 217;
    set_error_code(interp: InterpPtr, code: ObjPtr) = 234;
    append_error_info(interp: InterpPtr, info: ObjPtr) = 574;
    get_error_line(interp: InterpPtr) -> c_int = 605;
    set_error_line(interp: InterpPtr, line: c_int) = 606;
    get_return_options(interp: InterpPtr, code: c_int) -> ObjPtr = 539;
    set_return_options(interp: InterpPtr, options: ObjPtr) -> c_int = 538;
    save_state(interp: InterpPtr, code: c_int) -> Opaque = 535;
    restore_state(interp: InterpPtr, state: Opaque) -> c_int = 536;
    discard_state(state: Opaque) = 537;
    wrong_num_args(interp: InterpPtr, count: Size, words: *const ObjPtr, usage: Str) = 264;
    background_exception(interp: InterpPtr, code: c_int) = 609;
    transfer_result(from: InterpPtr, code: c_int, to: InterpPtr) = 607;

    eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 293;
    eval_words(interp: InterpPtr, count: Size, words: *const ObjPtr, flags: c_int) -> c_int = 292;
    expr_obj(interp: InterpPtr, expression: ObjPtr, result: *mut ObjPtr) -> c_int = 141;
    allow_exceptions(interp: InterpPtr) = 68;
    nr_eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 584;
    nr_add_callback(interp: InterpPtr, then: PostProc, a: Opaque, b: Opaque, c: Opaque, d: Opaque) = 587;
    nr_call_obj_proc(interp: InterpPtr, run: ObjProc, data: Opaque, count: Size, words: *const ObjPtr) -> c_int = 588;

    create_command(interp: InterpPtr, name: Str, run: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 96;
    nr_create_command(interp: InterpPtr, name: Str, run: ObjProc, nre: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 583;
    delete_command(interp: InterpPtr, command: Opaque) -> c_int = 104;
    find_command(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> Opaque = 515;
    command_full_name(interp: InterpPtr, command: Opaque, name: ObjPtr) = 517;
    get_command_info(command: Opaque, info: *mut CommandInfo) -> c_int = 484;
    set_command_info(command: Opaque, info: *const CommandInfo) -> c_int = 485;
    create_alias(interp: InterpPtr, name: Str, target_interp: InterpPtr, target: Str, count: Size, words: *const ObjPtr) -> c_int = 87;
    hide_command(interp: InterpPtr, name: Str, hidden_name: Str) -> c_int = 179;
    expose_command(interp: InterpPtr, hidden_name: Str, name: Str) -> c_int = 134;
    trace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) -> c_int = 426;
    untrace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) = 427;
    create_namespace(interp: InterpPtr, name: Str, data: Opaque, deleted: Option<DataProc>) -> *const Namespace = 506;
    find_namespace(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> *const Namespace = 514;
    current_namespace(interp: InterpPtr) -> *const Namespace = 512;

    create_timer(milliseconds: c_int, fire: DataProc, data: Opaque) -> Opaque = 98;
    delete_timer(timer: Opaque) = 112;
    do_when_idle(fire: DataProc, data: Opaque) = 116;
    cancel_idle_call(fire: DataProc, data: Opaque) = 80;
    create_thread_exit_handler(fire: DataProc, data: Opaque) = 288;

    get_child(interp: InterpPtr, path: Str) -> InterpPtr = 172;
    get_parent(interp: InterpPtr) -> InterpPtr = 164;
    is_safe(interp: InterpPtr) -> c_int = 185;
    interp_deleted(interp: InterpPtr) -> c_int = 184;
    call_when_deleted(interp: InterpPtr, fire: InterpProc, data: Opaque) = 79;
    create_interp() -> InterpPtr = 94;
    delete_interp(interp: InterpPtr) = 110;
    init(interp: InterpPtr) -> c_int = 180;

    limit_add_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque, deleted: DataProc) = 520;
    limit_remove_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque) = 521;
    limit_get_commands(interp: InterpPtr) -> c_int = 532;
    limit_set_commands(interp: InterpPtr, limit: Size) = 525;
    limit_check(interp: InterpPtr) -> c_int = 523;
    limit_enabled(interp: InterpPtr, kind: c_int) -> c_int = 528;
    limit_enable(interp: InterpPtr, kind: c_int) = 530;
    limit_disable(interp: InterpPtr, kind: c_int) = 531;
    limit_get_time(interp: InterpPtr, time: Opaque) = 533;
    limit_set_time(interp: InterpPtr, time: Opaque) = 526;
    limit_get_granularity(interp: InterpPtr, kind: c_int) -> c_int = 534;
    limit_set_granularity(interp: InterpPtr, kind: c_int, granularity: c_int) = 527;
    get_time(time: Opaque) = 482;
    async_ready() -> c_int = 75;
    async_invoke(interp: InterpPtr, code: c_int) -> c_int = 73;
    canceled(interp: InterpPtr, flags: c_int) -> c_int = 581;
}
