#include "lab/needed_packages.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "system/process.hpp"

namespace vnet {
namespace {

struct Package {
  std::string_view name;
  /// Those that a script may run. The first is the one that a service or a file needs.
  std::string_view programs;
  /// What systemctl and /etc/init.d call it.
  std::string_view services;
  /// Among a node's files, these show that somebody will start it.
  std::string_view files;
};

const std::vector<Package>& known_packages() {
  static const std::vector<Package> packages{
      {"apache2", "apache2 apache2ctl apachectl a2enmod a2ensite", "apache2", "etc/apache2"},
      {"bind9", "named rndc-confgen", "named bind9 bind", "etc/bind"},
      {"bind9-dnsutils", "dig nslookup nsupdate"},
      {"bind9-host", "host"},
      {"bird2", "bird birdc", "bird", "etc/bird"},
      {"bridge-utils", "brctl"},
      {"conntrack", "conntrack"},
      {"curl", "curl"},
      {"dnsmasq", "dnsmasq", "dnsmasq", "etc/dnsmasq.conf etc/dnsmasq.d"},
      {"dovecot-imapd", "dovecot", "dovecot", "etc/dovecot"},
      {"ethtool", "ethtool"},
      {"exim4", "exim4", "exim4", "etc/exim4"},
      {"frr", "zebra vtysh", "frr quagga zebra", "etc/frr etc/quagga etc/zebra"},
      {"haproxy", "haproxy", "haproxy", "etc/haproxy"},
      {"ifupdown", "ifup ifdown", "networking"},
      {"inetutils-telnetd", "telnetd in.telnetd"},
      {"iperf", "iperf"},
      {"iperf3", "iperf3", "iperf3"},
      {"iproute2", "ip tc bridge ss"},
      {"ipset", "ipset"},
      {"iptables", "iptables ip6tables iptables-legacy iptables-restore ebtables arptables"},
      {"iputils-arping", "arping"},
      {"iputils-ping", "ping"},
      {"isc-dhcp-client", "dhclient"},
      {"isc-dhcp-relay", "dhcrelay", "isc-dhcp-relay"},
      {"isc-dhcp-server", "dhcpd", "isc-dhcp-server", "etc/dhcp/dhcpd.conf"},
      {"kea-dhcp4-server", "kea-dhcp4", "kea-dhcp4-server", "etc/kea"},
      {"keepalived", "keepalived", "keepalived", "etc/keepalived"},
      {"lighttpd", "lighttpd", "lighttpd", "etc/lighttpd"},
      {"links", "links"},
      {"lldpd", "lldpd", "lldpd"},
      {"net-tools", "ifconfig route arp netstat"},
      {"netcat-openbsd", "nc netcat"},
      {"nftables", "nft", "nftables", "etc/nftables.conf"},
      {"nginx", "nginx", "nginx", "etc/nginx"},
      {"nmap", "nmap"},
      {"openbsd-inetd", "inetd", "openbsd-inetd inetd", "etc/inetd.conf"},
      {"openssh-server", "sshd", "ssh sshd"},
      {"openvpn", "openvpn", "openvpn", "etc/openvpn"},
      {"postfix", "postfix", "postfix", "etc/postfix"},
      {"procps", "sysctl"},
      {"python3", "python3"},
      {"radvd", "radvd", "radvd", "etc/radvd.conf"},
      {"screen", "screen"},
      {"snmpd", "snmpd", "snmpd", "etc/snmp"},
      {"socat", "socat"},
      {"squid", "squid", "squid", "etc/squid"},
      {"strongswan", "ipsec", "ipsec strongswan", "etc/ipsec.conf"},
      {"tcpdump", "tcpdump"},
      {"telnet", "telnet"},
      {"traceroute", "traceroute"},
      {"unbound", "unbound", "unbound", "etc/unbound"},
      {"vlan", "vconfig"},
      {"vsftpd", "vsftpd", "vsftpd"},
      {"wget", "wget"},
      {"wireguard-tools", "wg wg-quick", "", "etc/wireguard"},
      {"xinetd", "xinetd", "xinetd", "etc/xinetd.d"},
  };
  return packages;
}

/// What a lab's scripts name.
struct Mentions {
  std::set<std::string, std::less<>> programs;
  std::set<std::string, std::less<>> services;

  void add_command(std::vector<std::string_view> words) {
    static const std::set<std::string_view> prefixes{"sudo", "nohup", "exec", "setsid", "if",
                                                     "then", "else",  "do",   "while",  "until"};
    const auto is_prefix = [](std::string_view word) {
      return prefixes.contains(word) || word.find('=') != std::string_view::npos;
    };
    words.erase(words.begin(), std::ranges::find_if_not(words, is_prefix));
    if (words.empty()) return;
    const std::string_view name = words[0].substr(words[0].rfind('/') + 1);
    if (words[0].starts_with("/etc/init.d/")) {
      services.emplace(name);
    } else if (name == "systemctl" || name == "service") {
      for (const std::string_view word : words)
        services.emplace(word.substr(0, word.find(".service")));
    } else {
      programs.emplace(name);
    }
  }

  void add_script(const Script& script) {
    for (const std::string_view line : split(script.text, '\n')) {
      std::string commands(split_once(line, '#').first);
      std::ranges::replace_if(
          commands, [](char c) { return std::string_view("&|(`").find(c) != std::string::npos; },
          ';');
      for (const std::string_view command : split(commands, ';')) add_command(split_words(command));
    }
  }
};

Mentions mentions_in(const Topology& topology) {
  Mentions mentions;
  for (const Topology::Node& node : topology.nodes) {
    if (node.daemon() != nullptr) mentions.services.emplace(node.kind->name);
    for (const Script& script : node.provisioning.startup) mentions.add_script(script);
    for (const Script& script : node.provisioning.shutdown) mentions.add_script(script);
  }
  return mentions;
}

bool has_any_file(const Topology& topology, std::string_view paths) {
  for (const std::string_view path : split_words(paths)) {
    for (const Topology::Node& node : topology.nodes) {
      const std::filesystem::path files = node.provisioning.files;
      if (std::error_code none; !files.empty() && exists(files / path, none)) return true;
    }
  }
  return false;
}

bool is_missing(const Package& package, const Mentions& mentions, const Topology& topology) {
  const std::vector<std::string_view> programs = split_words(package.programs);
  const auto is_absent = [](std::string_view program) {
    return !find_program(std::string(program));
  };
  for (const std::string_view program : programs) {
    if (mentions.programs.contains(program) && is_absent(program)) return true;
  }
  for (const std::string_view service : split_words(package.services)) {
    if (!mentions.services.contains(service)) continue;
    // Debian has this program in one package, and its service in another.
    if (service == "dnsmasq") return !std::filesystem::exists("/etc/init.d/dnsmasq");
    return is_absent(programs.front());
  }
  return has_any_file(topology, package.files) && is_absent(programs.front());
}

}  // namespace

std::vector<std::string> missing_packages(const Topology& topology) {
  const Mentions mentions = mentions_in(topology);
  std::vector<std::string> missing;
  for (const Package& package : known_packages()) {
    if (is_missing(package, mentions, topology)) missing.emplace_back(package.name);
  }
  return missing;
}

bool adds_accounts(const Topology& topology) {
  const Mentions mentions = mentions_in(topology);
  return mentions.programs.contains("useradd") || mentions.programs.contains("adduser");
}

std::string describe_missing_packages(const std::vector<std::string>& packages) {
  return "the lab needs programs that this machine lacks; on Debian: sudo apt install " +
         join(packages, " ");
}

}  // namespace vnet
