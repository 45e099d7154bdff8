// Gives the compiler templates to instantiate and optimise.
#include <map>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>
#include <algorithm>

std::string summarise(std::unordered_map<std::string, std::vector<std::string>> groups) {
  std::map<std::string, std::vector<std::string>> ordered(groups.begin(), groups.end());
  std::ostringstream text;
  for (auto &[name, members] : ordered) {
    std::stable_sort(members.begin(), members.end());
    text << name << members.size();
  }
  return text.str();
}
