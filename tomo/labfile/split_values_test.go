package labfile

import "testing"

func TestValuesCutAtADecimalCommaAreRefused(t *testing.T) {
	for _, text := range []string{
		"pauli,value,comment\nI,1,0000\nX,0,3336\nY,-0,1603\nZ,0,0420\n",
		"pauli,value,shots\nI,1,0000\nX,0,3336\nY,0,1603\nZ,0,42\n",
		"pauli,value,stderr\nI,1,0\nX,0,25\nY,0,5\nZ,1,02\n",
		"pauli,value,note\nI,1,exact\nX,0,577\nY,0,577\nZ,0,577\n",
		"pauli,value,shots\nII,1,00\nXX,0,95\nYY,-0,95\nZZ,0,95\n",
		"pauli,value,note\nII,1,00\nXX,0,03\nXY,-0,01\nZZ,1,12\n",
	} {
		path := fileWith(t, text)
		_, err := Read(path, Options{})
		wantError(t, err, path, 3, "decimal comma", "decimal point")
	}
}

func TestWholeValuesBesideWholeNumbersRead(t *testing.T) {
	for _, text := range []string{
		"pauli,value,shots\nII,1,0\nXX,1,1000\nXY,-0,1000\nYY,-1,1000\n",
		"pauli,value,shots\nXX,1,1000\nXY,0,980\nXZ,0,1024\n",
		"pauli,value,shots\nX,0,1000\nY,0,1000\nZ,0,1000\n",
		"pauli,value,row\nX,0,001\nY,0,002\nZ,1,003\n",
		"pauli,value,stderr\nX,0,0\nY,0,0\nZ,1,0\n",
		"pauli,value,stderr\nX,0,1e-3\nY,0,2e-3\nZ,1,1e-3\n",
		"pauli,value,stderr\nX,0,0.01\nY,0,0.02\nZ,1,0.01\n",
		"pauli,value,note\nX,0.0,31\nY,0,17\n",
		"pauli;value;note\nX;0;31\nY;0;17\n",
	} {
		record, err := readPooled(t, text)
		must(t, err)
		wantAssumed(t, record, "")
	}
}
