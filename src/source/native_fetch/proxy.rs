//! Chooses a proxy from the environment, by the rules that curl, Go and Python share.

use std::net::IpAddr;
use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

/// Returns the proxy through which an address is to be fetched, if any.
pub fn for_uri(uri: &Uri) -> Result<Option<Proxy>, String> {
    let is_secure = uri.scheme_str() == Some("https");
    let names = [if is_secure { "https_proxy" } else { "http_proxy" }, "all_proxy"];
    let Some((name, value)) = names.into_iter().find_map(|name| Some((name, variable(name)?)))
    else {
        return Ok(None);
    };

    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']).to_ascii_lowercase();
    let port = uri.port_u16().unwrap_or(if is_secure { 443 } else { 80 });
    let exceptions = variable("no_proxy").unwrap_or_default().to_ascii_lowercase();
    if exceptions.split([',', ' ']).any(|entry| is_exception(entry, &host, port)) {
        return Ok(None);
    }
    // The message leaves the value out, since it may hold a password.
    match Proxy::new(&value) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
            Ok(Some(proxy))
        }
        _ => Err(format!("the variable {name} does not name an http or https proxy")),
    }
}

/// Returns a variable's value under its lower-case name, or else its upper-case one. An empty value
/// counts as none.
fn variable(name: &str) -> Option<String> {
    let value = |name: &str| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
    value(name).or_else(|| value(&name.to_ascii_uppercase()))
}

/// Returns whether an entry of `no_proxy` covers a host. It may be `*`, an address, a network in CIDR
/// notation, or a domain with its subdomains, and may end in a port.
fn is_exception(entry: &str, host: &str, port: u16) -> bool {
    if let Some((network, bits)) = entry.split_once('/') {
        return is_in_network(host, network, bits).unwrap_or(false);
    }
    let name = match entry.rsplit_once(':') {
        Some((name, only_port)) if entry.parse::<IpAddr>().is_err() && !entry.ends_with(']') => {
            if only_port.parse() != Ok(port) {
                return false;
            }
            name
        }
        _ => entry,
    };
    let domain = name.trim_start_matches('*').trim_matches(['.', '[', ']']);
    let host = host.trim_end_matches('.');
    let is_subdomain = host.parse::<IpAddr>().is_err()
        && host.strip_suffix(domain).is_some_and(|start| start.ends_with('.'));
    name == "*" || host == domain || is_subdomain
}

fn is_in_network(host: &str, network: &str, bits: &str) -> Option<bool> {
    let common_bits = match (host.parse().ok()?, network.parse().ok()?) {
        (IpAddr::V4(host), IpAddr::V4(network)) => {
            (host.to_bits() ^ network.to_bits()).leading_zeros()
        }
        (IpAddr::V6(host), IpAddr::V6(network)) => {
            (host.to_bits() ^ network.to_bits()).leading_zeros()
        }
        _ => return None,
    };
    Some(common_bits >= bits.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::is_exception;

    #[test]
    fn no_proxy_covers_domains_ports_and_networks() {
        for entry in ["*", "example.org", ".example.org", "*.example.org", "dem.example.org:443"] {
            assert!(is_exception(entry, "dem.example.org", 443), "{entry}");
        }
        for entry in ["", "ample.org", "example.org:80", "dem.example", "10.0.0.0/8"] {
            assert!(!is_exception(entry, "dem.example.org", 443), "{entry}");
        }
        assert!(is_exception("10.0.0.0/8", "10.1.2.3", 80));
        assert!(!is_exception("10.0.0.0/16", "10.1.2.3", 80));
        assert!(!is_exception("2.3", "10.1.2.3", 80));
        for entry in ["::1", "[::1]", "[::1]:80", "::/64"] {
            assert!(is_exception(entry, "::1", 80), "{entry}");
        }
    }
}
