//! One VST3 instance: the framework's wrapper, behind an object that forwards all but a few calls.

use super::view::PlugView;
use crate::host::{Link, with_link};
use crate::worker::lock;
use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use std::sync::{Arc, Mutex};
use vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

/// Shared with the view, which a host may release last.
pub struct Instance<P: Vst3Plugin> {
    pub wrapper: Wrapper<P>,
    pub(in crate::host) link: Link,
    pub handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    pub host_context: Mutex<Option<ComPtr<FUnknown>>>,
}

impl<P: Vst3Plugin> Drop for Instance<P> {
    fn drop(&mut self) {
        self.link.drain_background_tasks();
    }
}

pub struct Component<P: Vst3Plugin>(Arc<Instance<P>>);

impl<P: Vst3Plugin> Component<P> {
    pub fn new() -> Self {
        let (wrapper, link) = with_link(Wrapper::new);
        Self(Arc::new(Instance { wrapper, link, handler: Mutex::default(), host_context: Mutex::default() }))
    }
}

impl<P: Vst3Plugin> Class for Component<P> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IMidiMapping,
        INoteExpressionController,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

/// Methods of one interface that go to the wrapper as they came.
macro_rules! forward {
    ($interface:ident: $($method:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($argument: $kind),*) -> $result {
            // SAFETY: the wrapper asks of the host what this method does.
            unsafe { $interface::$method(&self.0.wrapper, $($argument),*) }
        }
    )*};
}

impl<P: Vst3Plugin> IPluginBaseTrait for Component<P> {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or a live object.
        unsafe {
            *lock(&self.0.host_context) = ComRef::from_raw(context).map(|context| context.to_com_ptr());
            self.0.wrapper.initialize(context)
        }
    }

    unsafe fn terminate(&self) -> tresult {
        *lock(&self.0.host_context) = None;
        // SAFETY: it takes no arguments.
        unsafe { self.0.wrapper.terminate() }
    }
}

impl<P: Vst3Plugin> IComponentTrait for Component<P> {
    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> i32;
        getBusInfo(media: MediaType, direction: BusDirection, index: i32, bus: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: i32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Component<P> {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParameterCount() -> i32;
        getParamStringByValue(id: ParamID, normalized: f64, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, normalized: *mut f64) -> tresult;
        normalizedParamToPlain(id: ParamID, normalized: f64) -> f64;
        plainParamToNormalized(id: ParamID, plain: f64) -> f64;
        getParamNormalized(id: ParamID) -> f64;
        setParamNormalized(id: ParamID, normalized: f64) -> tresult;
    }

    unsafe fn getParameterInfo(&self, index: i32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host passes null or room for the answer, and the wrapper refuses null.
        unsafe {
            let result = self.0.wrapper.getParameterInfo(index, info);
            if result == kResultOk && self.0.link.is_choice(index as usize) {
                (*info).flags |= ParameterInfo_::ParameterFlags_::kIsList;
            }
            result
        }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or a live object.
        unsafe {
            *lock(&self.0.handler) = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.0.wrapper.setComponentHandler(handler)
        }
    }

    unsafe fn createView(&self, _: FIDString) -> *mut IPlugView {
        PlugView::create(self.0.clone()).map_or(std::ptr::null_mut(), ComPtr::into_raw)
    }
}

impl<P: Vst3Plugin> IAudioProcessorTrait for Component<P> {
    forward! { IAudioProcessorTrait:
        setBusArrangements(ins: *mut u64, in_count: i32, outs: *mut u64, out_count: i32) -> tresult;
        getBusArrangement(direction: BusDirection, index: i32, speakers: *mut u64) -> tresult;
        canProcessSampleSize(size: i32) -> tresult;
        getLatencySamples() -> u32;
        process(data: *mut ProcessData) -> tresult;
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or a setup.
        unsafe {
            let Some(ProcessSetup { sampleRate: rate_hz, .. }) = setup.as_ref() else { return kInvalidArgument };
            self.0.link.tail.rate_hz.store(*rate_hz as f32);
            // The wrapper reports the process mode of the previous call, so it is called twice: an offline render must
            // be known as one, to wait for its fits.
            self.0.wrapper.setupProcessing(setup);
            self.0.wrapper.setupProcessing(setup)
        }
    }

    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.0.link.report.tail.expire();
        // SAFETY: it takes no pointer.
        unsafe { self.0.wrapper.setProcessing(state) }
    }

    unsafe fn getTailSamples(&self) -> u32 {
        self.0.link.tail.frames()
    }
}

impl<P: Vst3Plugin> IMidiMappingTrait for Component<P> {
    forward! { IMidiMappingTrait:
        getMidiControllerAssignment(bus: i32, channel: i16, controller: CtrlNumber, id: *mut ParamID) -> tresult;
    }
}

impl<P: Vst3Plugin> INoteExpressionControllerTrait for Component<P> {
    forward! { INoteExpressionControllerTrait:
        getNoteExpressionCount(bus: i32, channel: i16) -> i32;
        getNoteExpressionInfo(bus: i32, channel: i16, index: i32, info: *mut NoteExpressionTypeInfo) -> tresult;
        getNoteExpressionStringByValue(bus: i32, channel: i16, id: u32, value: f64, text: *mut String128) -> tresult;
        getNoteExpressionValueByString(bus: i32, channel: i16, id: u32, text: *const TChar, value: *mut f64) -> tresult;
    }
}

impl<P: Vst3Plugin> IProcessContextRequirementsTrait for Component<P> {
    forward! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> u32;
    }
}

impl<P: Vst3Plugin> IUnitInfoTrait for Component<P> {
    forward! { IUnitInfoTrait:
        getUnitCount() -> i32;
        getUnitInfo(index: i32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> i32;
        getProgramListInfo(index: i32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, program: i32, name: *mut String128) -> tresult;
        getProgramInfo(list: ProgramListID, program: i32, attribute: FIDString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, program: i32) -> tresult;
        getProgramPitchName(list: ProgramListID, program: i32, key: i16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(media: MediaType, direction: BusDirection, bus: i32, channel: i32, unit: *mut UnitID) -> tresult;
        setUnitProgramData(list_or_unit: i32, program: i32, data: *mut IBStream) -> tresult;
    }
}

impl<P: Vst3Plugin> IInfoListenerTrait for Component<P> {
    forward! { IInfoListenerTrait:
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
