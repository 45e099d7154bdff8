package leakreport

import (
	"gleaner/cmd/gleaner/internal/leaks/suppress"
	"gleaner/cmd/gleaner/internal/rawreport"
)

func rulesOf(check *rawreport.Check) ([]suppress.Rule, error) {
	rules, err := suppress.ReadFiles(check.SuppressionFiles...)
	if err != nil {
		return nil, err
	}
	for _, text := range check.SuppressionTexts {
		more, err := suppress.Parse("__lsan_default_suppressions", text)
		if err != nil {
			return nil, err
		}
		rules = append(rules, more...)
	}
	return rules, nil
}

func ruleKind(kind rawreport.Kind) suppress.Kind {
	switch kind {
	case rawreport.Direct:
		return suppress.Direct
	case rawreport.Indirect:
		return suppress.Indirect
	case rawreport.Reachable:
		return suppress.Reachable
	}
	return suppress.BadFree
}

// hiddenBy returns, for each fault, the rule that hides it, or "". A rule also hides the indirect
// leaks that its leaks hold and the rest of their ring, unless a leak that stays in the report holds them too.
func hiddenBy(check *rawreport.Check, rules []suppress.Rule) []string {
	hidden := make([]string, len(check.Faults))
	for i, fault := range check.Faults {
		rule, ok := suppress.Match(rules, ruleKind(fault.Kind), fault.Stack)
		if !ok && fault.Ring { // another tool may call another of its blocks direct
			rule, ok = suppress.Match(rules, suppress.Direct, fault.Stack)
		}
		if ok {
			hidden[i] = rule.String()
		}
	}
	inherited := make([]bool, len(hidden))
	flood(check, func(i int) bool { return hidden[i] != "" }, func(holder, held int) bool {
		if hidden[held] != "" || check.Faults[held].Kind != rawreport.Indirect && !check.Faults[held].Ring {
			return false
		}
		hidden[held], inherited[held] = hidden[holder], true
		return true
	})
	flood(check, func(i int) bool { return hidden[i] == "" }, func(_, held int) bool {
		if !inherited[held] {
			return false
		}
		hidden[held], inherited[held] = "", false
		return true
	})
	return hidden
}

// flood walks from the faults that are sources to those that they hold, for as long as step agrees.
func flood(check *rawreport.Check, isSource func(int) bool, step func(holder, held int) bool) {
	var queue []int
	for i := range check.Faults {
		if isSource(i) {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, held := range check.Holds[queue[0]] {
			if step(queue[0], held) {
				queue = append(queue, held)
			}
		}
	}
}

// Suppressions returns rules that hide the findings, and the number that no rule can name.
func (r *Report) Suppressions() (rules []suppress.Rule, unnamed int) {
	for _, finding := range r.Findings {
		if rule, ok := suppress.For(ruleKind(finding.Kind).Type(), finding.Stack); ok {
			rules = append(rules, rule)
		} else {
			unnamed++
		}
	}
	return rules, unnamed
}
