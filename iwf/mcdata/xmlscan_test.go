package mcdata

import "testing"

// scannersAgree checks that whatever a scanner reads, the tree reads the same.
func scannersAgree(t *testing.T, b []byte) (scanned bool) {
	info, isInfo := scanInfo(b)
	if isInfo {
		parsesTo(t, readInfo, b, info)
	}
	uris, isList := scanResourceList(b)
	if isList {
		parsesTo(t, readResourceList, b, uris)
	}
	return isInfo || isList
}

func plainDocuments() (documents []string) {
	for _, tc := range infos {
		if tc.plain {
			documents = append(documents, tc.xml)
		}
	}
	for _, tc := range resourceLists {
		if tc.plain {
			documents = append(documents, tc.xml)
		}
	}
	return documents
}

func TestScannerAgreesWithTheTreeAfterAnyOneEdit(t *testing.T) {
	edits := []string{
		"", " ", "\r", "\t", "\x00", "\x7f", "é", "<", ">", "/", "&", `"`, "'", ":", "-", "0", "a", "]]>", "&lt;", "<a/>", "<!---->",
		` xmlns="u"`, ` xmlns=""`, ` xmlns:a=""`, ` type="Encrypted"`, ` type=""`, ` a:type="Encrypted"`, ` uri="u"`, ` uri=" "`,
		` a:uri="u"`, "@mc1-encrypted.3gppnetwork.org",
	}
	scanned := 0
	for _, document := range plainDocuments() {
		for at := range len(document) {
			for _, edit := range edits {
				for _, rest := range []string{document[at:], document[at+1:]} {
					if scannersAgree(t, []byte(document[:at]+edit+rest)) {
						scanned++
					}
				}
			}
		}
	}
	if scanned < 1000 {
		t.Errorf("only %d edited documents were plain, which shows little", scanned)
	}
}

func FuzzScannerAgreesWithTheTree(f *testing.F) {
	for _, document := range plainDocuments() {
		f.Add([]byte(document))
	}
	f.Fuzz(func(t *testing.T, b []byte) { scannersAgree(t, b) })
}
