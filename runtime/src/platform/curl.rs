//! HTTP and HTTPS through the system's libcurl, which is loaded at first use.

use crate::Throw;
use std::ffi::{CStr, CString, c_char, c_int, c_long, c_void};
use std::mem::transmute_copy;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const FILES: [&CStr; 2] = [c"libcurl.so.4", c"libcurl-gnutls.so.4"];
const MAX_REDIRECTS: c_long = 10;
const HTTP_AND_HTTPS: c_long = 3;
const RESPONSE_CODE: c_int = 0x20_0002;
const WRITE_ERROR: c_int = 23;
const TIMED_OUT: c_int = 28;
const MESSAGE_BYTES: usize = 256;

/// The numbers of libcurl's `CURLOPT_` constants.
#[derive(Clone, Copy)]
enum Setting {
    NoProgress = 43,
    NoBody = 44,
    FollowLocation = 52,
    MaxRedirects = 68,
    NoSignal = 99,
    TimeoutMs = 155,
    Protocols = 181,
    RedirectProtocols = 182,
    WriteData = 10001,
    Url = 10002,
    ErrorBuffer = 10010,
    PostFields = 10015,
    UserAgent = 10018,
    HttpHeader = 10023,
    HeaderData = 10029,
    CustomRequest = 10036,
    ProgressData = 10057,
    CaInfo = 10065,
    AcceptEncoding = 10102,
    WriteFunction = 20011,
    HeaderFunction = 20079,
    ProgressFunction = 20219,
    PostFieldSize = 30120,
}

type Pointer = *mut c_void;

struct Api {
    new: unsafe extern "C" fn() -> Pointer,
    set: unsafe extern "C" fn(Pointer, c_int, ...) -> c_int,
    perform: unsafe extern "C" fn(Pointer) -> c_int,
    get: unsafe extern "C" fn(Pointer, c_int, ...) -> c_int,
    free: unsafe extern "C" fn(Pointer),
    explain: unsafe extern "C" fn(c_int) -> *const c_char,
    append: unsafe extern "C" fn(Pointer, *const c_char) -> Pointer,
    free_list: unsafe extern "C" fn(Pointer),
}

fn load() -> Option<Api> {
    /// # Safety
    /// `F` is the type of the function.
    unsafe fn function<F>(library: Pointer, name: &CStr) -> Option<F> {
        // SAFETY: passed on to the caller.
        unsafe {
            Some(libc::dlsym(library, name.as_ptr()))
                .filter(|found| !found.is_null())
                .map(|found| transmute_copy(&found))
        }
    }
    // SAFETY: the names are C strings, and the types are those of libcurl's header.
    unsafe {
        let library = FILES
            .iter()
            .map(|file| libc::dlopen(file.as_ptr(), libc::RTLD_NOW))
            .find(|open| !open.is_null())?;
        let start: unsafe extern "C" fn(c_long) -> c_int = function(library, c"curl_global_init")?;
        (start(3) == 0).then_some(Api {
            new: function(library, c"curl_easy_init")?,
            set: function(library, c"curl_easy_setopt")?,
            perform: function(library, c"curl_easy_perform")?,
            get: function(library, c"curl_easy_getinfo")?,
            free: function(library, c"curl_easy_cleanup")?,
            explain: function(library, c"curl_easy_strerror")?,
            append: function(library, c"curl_slist_append")?,
            free_list: function(library, c"curl_slist_free_all")?,
        })
    }
}

pub struct Transfer {
    pub url: CString,
    /// If it is not the usual one: POST with a body, and GET without.
    pub method: Option<CString>,
    pub headers: Vec<CString>,
    pub body: Option<Vec<u8>>,
    /// A file of certificates to trust.
    pub certificates: Option<CString>,
    pub time_limit: Option<Duration>,
    pub size_limit: usize,
}

pub struct Response {
    pub status: i64,
    /// The header lines of every response on the way, as they came.
    pub head: Vec<u8>,
    pub body: Vec<u8>,
}

struct Sink {
    bytes: Vec<u8>,
    limit: usize,
}

unsafe extern "C" fn collect(bytes: *const u8, _: usize, len: usize, sink: &mut Sink) -> usize {
    // SAFETY: libcurl passes this many bytes.
    let fits = len > 0
        && sink.bytes.len() + len <= sink.limit
        && super::try_extend(&mut sink.bytes, unsafe { std::slice::from_raw_parts(bytes, len) });
    if fits { len } else { 0 }
}

extern "C" fn should_stop(abandoned: &AtomicBool, _: i64, _: i64, _: i64, _: i64) -> c_int {
    abandoned.load(Ordering::Relaxed).into()
}

impl Transfer {
    /// Blocks until the response has come, or until about a second after it is `abandoned`. Certificates and host
    /// names are checked, which is libcurl's default.
    pub fn perform(&self, abandoned: &AtomicBool) -> Result<Response, (Throw, String)> {
        use Setting::*;
        static API: OnceLock<Option<Api>> = OnceLock::new();
        let missing = || (Throw::UNSUPPORTED, "HTTP needs libcurl.so.4, which cannot be loaded".to_owned());
        let api = API.get_or_init(load).as_ref().ok_or_else(missing)?;
        let [mut head, mut body] = [(); 2].map(|()| Sink { bytes: Vec::new(), limit: self.size_limit });
        let (mut message, mut status) = ([0 as c_char; MESSAGE_BYTES], 0 as c_long);
        let text = |text: &Option<CString>| text.as_ref().map_or(0, |text| text.as_ptr() as c_long);
        let milliseconds =
            self.time_limit.map_or(0, |limit| limit.as_millis().clamp(1, i32::MAX as u128) as c_long);
        // SAFETY: each setting gets a number or a pointer, as its type asks, and all that is pointed to outlives
        // the handle. A null handle makes each call fail.
        let (code, reason) = unsafe {
            let handle = (api.new)();
            let headers =
                self.headers.iter().fold(null_mut(), |list, line| (api.append)(list, line.as_ptr()));
            let settings = [
                (Url, self.url.as_ptr() as c_long),
                (Protocols, HTTP_AND_HTTPS),
                (RedirectProtocols, HTTP_AND_HTTPS),
                (FollowLocation, 1),
                (MaxRedirects, MAX_REDIRECTS),
                (NoSignal, 1),
                (TimeoutMs, milliseconds),
                (UserAgent, c"forthlift".as_ptr() as c_long),
                (AcceptEncoding, c"".as_ptr() as c_long),
                (HttpHeader, headers as c_long),
                (CustomRequest, text(&self.method)),
                (NoBody, (self.method.as_deref() == Some(c"HEAD")).into()),
                (ErrorBuffer, message.as_mut_ptr() as c_long),
                (WriteFunction, collect as *const () as c_long),
                (WriteData, &raw mut body as c_long),
                (HeaderFunction, collect as *const () as c_long),
                (HeaderData, &raw mut head as c_long),
                (ProgressFunction, should_stop as *const () as c_long),
                (ProgressData, std::ptr::from_ref(abandoned) as c_long),
                (NoProgress, 0),
            ];
            let trust = self.certificates.is_some().then(|| (CaInfo, text(&self.certificates)));
            let upload = self.body.iter().flat_map(|body| {
                [(PostFieldSize, body.len() as c_long), (PostFields, body.as_ptr() as c_long)]
            });
            let mut codes = settings
                .into_iter()
                .chain(trust)
                .chain(upload)
                .map(|(setting, x)| (api.set)(handle, setting as c_int, x));
            let code = codes.find(|&code| code != 0).unwrap_or_else(|| (api.perform)(handle));
            (api.get)(handle, RESPONSE_CODE, &raw mut status);
            (api.free)(handle);
            (api.free_list)(headers);
            (code, CStr::from_ptr(if message[0] == 0 { (api.explain)(code) } else { message.as_ptr() }))
        };
        match code {
            0 => Ok(Response { status, head: head.bytes, body: body.bytes }),
            WRITE_ERROR => Err((Throw::PAST_LIMIT, "the response is too large".into())),
            TIMED_OUT => Err((Throw::TIME_LIMIT, reason.to_string_lossy().into())),
            _ => Err((Throw::NETWORK, reason.to_string_lossy().into())),
        }
    }
}
