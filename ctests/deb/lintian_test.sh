#!/bin/sh
# lintian's only errors are about the licence.
. ctests/deb/support.sh
need lintian

lintian --no-cfg --no-override --tag-display-limit 0 --fail-on none --allow-root "$PACKAGES"/*.deb >findings || fail "lintian failed: $(cat findings)"
! grep '^E: ' findings | grep -v ': no-copyright-file$' || fail 'these are not about the licence'
