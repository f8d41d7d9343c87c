//! `wasi:sockets`. Language runtimes import it unasked, so it links, and refuses everything.

use wasmtime::component::{Linker, LinkerInstance, Resource, WasmStr};
use wasmtime_wasi::p2::bindings::sockets::network::{ErrorCode, IpAddressFamily};

use super::{WasiHost, interface, resources};
use crate::error::Error;

struct Network;
enum TcpSocket {}
enum UdpSocket {}
enum IncomingDatagrams {}
enum OutgoingDatagrams {}
enum Addresses {}

const SOCKET_METHODS: &str = "start-bind finish-bind local-address remote-address address-family \
    receive-buffer-size set-receive-buffer-size send-buffer-size set-send-buffer-size subscribe";
const TCP_METHODS: &str = "start-connect finish-connect start-listen finish-listen accept \
    is-listening set-listen-backlog-size keep-alive-enabled set-keep-alive-enabled \
    keep-alive-idle-time set-keep-alive-idle-time keep-alive-interval set-keep-alive-interval \
    keep-alive-count set-keep-alive-count hop-limit set-hop-limit shutdown";
const UDP_METHODS: &str = "stream unicast-hop-limit set-unicast-hop-limit";

pub fn add_to_linker<T: WasiHost>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    resources::define::<T, Network>(&mut interface(linker, "sockets/network")?, "network")?;
    interface(linker, "sockets/instance-network")?
        .func_wrap("instance-network", |mut store, ()| {
            Ok((store.data_mut().wasi().resources.add(Network)?,))
        })?;

    interface(linker, "sockets/tcp-create-socket")?
        .func_wrap("create-tcp-socket", |_, _: (IpAddressFamily,)| denied::<TcpSocket>())?;
    let tcp = &mut interface(linker, "sockets/tcp")?;
    define_absent::<T, TcpSocket>(tcp, "tcp-socket", &[SOCKET_METHODS, TCP_METHODS])?;

    interface(linker, "sockets/udp-create-socket")?
        .func_wrap("create-udp-socket", |_, _: (IpAddressFamily,)| denied::<UdpSocket>())?;
    let udp = &mut interface(linker, "sockets/udp")?;
    define_absent::<T, UdpSocket>(udp, "udp-socket", &[SOCKET_METHODS, UDP_METHODS])?;
    define_absent::<T, IncomingDatagrams>(udp, "incoming-datagram-stream", &["receive subscribe"])?;
    let methods = ["check-send send subscribe"];
    define_absent::<T, OutgoingDatagrams>(udp, "outgoing-datagram-stream", &methods)?;

    let lookup = &mut interface(linker, "sockets/ip-name-lookup")?;
    lookup.func_wrap("resolve-addresses", |_, _: (Resource<Network>, WasmStr)| {
        denied::<Addresses>()
    })?;
    let methods = ["resolve-next-address subscribe"];
    define_absent::<T, Addresses>(lookup, "resolve-address-stream", &methods)
}

fn denied<R: 'static>() -> wasmtime::Result<(Result<Resource<R>, ErrorCode>,)> {
    Ok((Err(ErrorCode::AccessDenied),))
}

/// Defines a resource that no guest can obtain, so its methods need only their names.
fn define_absent<T: WasiHost, R: 'static>(
    interface: &mut LinkerInstance<'_, T>,
    name: &str,
    methods: &[&str],
) -> wasmtime::Result<()> {
    resources::define::<T, R>(interface, name)?;
    methods.iter().flat_map(|methods| methods.split(' ')).try_for_each(|method| {
        interface.func_new(&format!("[method]{name}.{method}"), |_, _, _, _| {
            Err(Error::denied("extensions have no network").into())
        })
    })
}
